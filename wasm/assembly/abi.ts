// What the module and its TypeScript wrapper agree on. Both languages compile this file.

// Kinds of column. Their order matters: the module tests for ranges of them.
export const BOOLEAN = 0;
export const BYTE = 1;
export const SHORT = 2;
export const INTEGER = 3;
export const LONG = 4;
export const FLOAT = 5;
export const DOUBLE = 6;
export const DECIMAL = 7;
export const DATE = 8;
export const TIMESTAMP = 9;
export const TIMESTAMP_NTZ = 10;
export const STRING = 11;
/** A STRING that keeps a value's JSON text, even that of a string. */
export const RAW_JSON = 12;
export const BINARY = 13;
export const ARRAY = 14;
export const MAP = 15;
export const STRUCT = 16;

// A schema's descriptor is a message header, then one record for each column, parents first.
// A record is these 32-bit words, then the column's key, padded to a whole word.
export const RECORD_KIND = 0;
export const RECORD_NULLABLE = 4;
export const RECORD_WIDTH = 8;
export const RECORD_PRECISION = 12;
export const RECORD_SCALE = 16;
export const RECORD_CHILD_COUNT = 20;
export const RECORD_KEY_LENGTH = 24;
export const RECORD_BYTES = 28;

// Our Arrow messages have one flatbuffer layout, so their fields are at fixed places.
export const MESSAGE_METADATA_LENGTH = 4;
/** The metadata's length does not count itself or the mark before it. */
export const MESSAGE_PREFIX_BYTES = 8;
export const MESSAGE_BODY_LENGTH = 32;
export const MESSAGE_ROWS = 64;
export const MESSAGE_NODE_COUNT = 76;
/** The header ends here. Then come the nodes, the count of buffers in 8 bytes, the buffers and the body. */
export const MESSAGE_NODES = 80;
export const MESSAGE_BUFFER_COUNT_BYTES = 8;
/** A node is a length and a null count, and a buffer an offset and a length, 64 bits each. */
export const MESSAGE_ENTRY_BYTES = 16;

/** Zeros follow every input: they stop each scan, and let it load whole vectors. */
export const INPUT_PADDING = 64;

// The table of powers of ten, as 128-bit significands rounded down.
export const LEAST_POWER = -342;
export const GREATEST_POWER = 324;

/** The nulls that a read may write in vain, for rows and values that it then leaves out. */
export const MOST_WASTED_NULLS = 1 << 26;

// Reading options.
export const FAIL_FAST = 0;
export const DROP_MALFORMED = 1;
export const PERMISSIVE = 2;
export const ORDER_UNSET = 0;
export const DAY_FIRST = 1;
export const MONTH_FIRST = 2;
/** Otherwise the epoch unit is the count of digits that turn it into microseconds. */
export const EPOCH_UNSET = -1;

// Where a slice of JSON begins and ends, in relation to its rows.
export const BEFORE_ROWS = 0;
export const BETWEEN_ROWS = 1;
export const ARRAY_OPENED = 2;
export const ARRAY_AFTER_ROW = 3;
export const ARRAY_AFTER_COMMA = 4;

// Faults in the text, after which the end of a value is unknown.
export const BAD_SYNTAX = 1;
export const BAD_UTF8 = 2;
export const TOO_DEEP = 3;
// Faults in a row.
export const TRUNCATED = 4;
export const ROW_TOO_LARGE = 5;
export const TOO_MANY_COLUMNS = 6;
export const NOT_AN_OBJECT = 7;
// Faults in a key or a value.
export const UNKNOWN_FIELD = 8;
export const AMBIGUOUS_FIELD = 9;
export const DUPLICATE_FIELD = 10;
export const MISSING_VALUE = 11;
export const WRONG_TYPE = 12;
export const INVALID_VALUE = 13;
export const OUT_OF_RANGE = 14;
export const INEXACT_VALUE = 15;
export const AMBIGUOUS_DATE = 16;
export const AMBIGUOUS_EPOCH = 17;
export const LONE_SURROGATE = 18;
export const UNWANTED_ZONE = 19;

// What came of a fault.
export const VALUE_NULLED = 0;
export const ROW_REJECTED = 1;
export const READ_FAILED = 2;

// What a key is when it is not one field's.
export const NO_FIELD = -1;
export const SEVERAL_FIELDS = -2;

// What inference has seen in one place, as bits.
export const SAW_BOOLEAN = 1;
export const SAW_INTEGER = 2;
export const SAW_HUGE_INTEGER = 4;
export const SAW_FRACTION = 8;
export const SAW_DATE = 16;
export const SAW_TIMESTAMP = 32;
export const SAW_TEXT = 64;
export const SAW_ARRAY = 128;
export const SAW_OBJECT = 256;
