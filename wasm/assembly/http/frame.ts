// How requests and responses cross into and out of the module. Both languages compile this file.
//
// A frame has three parts: a record of 32-bit words for each message, their strings as one Arrow string
// column, and their bodies end to end. A request's strings are its method and URL, and a response's its
// reason phrase; the names and values of its headers follow.

/** ABSENT for a null message, which has no strings, and 0 for a request. */
export const FRAME_STATUS = 0;
export const FRAME_HEADER_COUNT = 1;
/** ABSENT for no body. */
export const FRAME_BODY_LENGTH = 2;
export const FRAME_RECORD_WORDS = 3;

export const ABSENT = -1;

// Where the parts of an unpacked frame are, as words.
export const FRAME_RECORDS = 0;
export const FRAME_OFFSETS = 1;
export const FRAME_STRING_COUNT = 2;
export const FRAME_TEXT = 3;
export const FRAME_BODIES = 4;
export const FRAME_BODY_BYTES = 5;
export const FRAME_WORDS = 6;
