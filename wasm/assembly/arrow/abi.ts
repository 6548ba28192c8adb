// What both sides know of an Arrow import. Both languages compile this file.

// A plan is an array of steps, the row's first. Each step fills one column of the result from one source
// array, and consists of these 32-bit words.
export const STEP_OP = 0;
/** Of a source value or offset in bytes, or the size of a fixed-size string or list. */
export const STEP_WIDTH = 1;
export const STEP_SIGNED = 2;
export const STEP_LAYOUT = 3;
/** The power of ten that takes a decimal or a time from its own unit to the result's. */
export const STEP_SHIFT = 4;
/** How many steps further on its children start. They lie side by side. */
export const STEP_CHILDREN = 5;
// The rest is set for each message.
export const STEP_ARRAY = 6;
export const STEP_LENGTH = 7;
export const STEP_HAS_NULLS = 8;
/** For a dictionary's values: the index at which the bound delta starts. */
export const STEP_FIRST = 9;
export const STEP_WORDS = 10;

export const OP_NULL = 0;
export const OP_COPY = 1;
export const OP_BOOL = 2;
export const OP_INT = 3;
export const OP_INT_TO_FLOAT = 4;
export const OP_FLOAT = 5;
export const OP_FLOAT_TO_INT = 6;
export const OP_DECIMAL = 7;
export const OP_DATE = 8;
export const OP_TIMESTAMP = 9;
export const OP_BYTES = 10;
export const OP_LIST = 11;
export const OP_STRUCT = 12;
export const OP_DICTIONARY = 13;

export const LAYOUT_OFFSETS = 0;
export const LAYOUT_VIEWS = 1;
export const LAYOUT_FIXED = 2;

// Beside the faults of `../abi.ts`, which are positive: success, and damage that no mode reads past.
export const IMPORTED = 0;
export const SHORT_BUFFER = -1;
export const BAD_OFFSETS = -2;
export const BAD_INDEX = -3;

// The outcome of a call, in 32-bit words.
export const OUTCOME_ROWS_READ = 0;
/** The address of the message, or 0 if no row was kept. */
export const OUTCOME_MESSAGE = 1;
export const OUTCOME_NULLED = 2;
export const OUTCOME_REJECTED = 3;
/** The address of the rejected rows' numbers, which count from 0 in the call. */
export const OUTCOME_REJECTED_ROWS = 4;
/** The work done, in the bytes that could have been copied in that time. */
export const OUTCOME_EFFORT = 5;
/** How many rows the next call should try at once. */
export const OUTCOME_STRIDE = 6;
/** 1 if the last finding ends the read. */
export const OUTCOME_FAILED = 7;
export const OUTCOME_FINDING_COUNT = 8;
export const OUTCOME_FINDINGS = 9;

// Each finding, in 32-bit words.
export const FINDING_FAULT = 0;
export const FINDING_ROW = 1;
export const FINDING_NODE = 2;
export const FINDING_ARRAY = 3;
export const FINDING_INDEX = 4;
export const FINDING_WORDS = 5;

/** What one attempt aims to build: as much as is safely below the limit of a single row. */
export const ATTEMPT_BYTES = 768 * 1024;
