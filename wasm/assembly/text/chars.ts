export const BACKSPACE: u32 = 0x08;
export const TAB: u32 = 0x09;
export const NEWLINE: u32 = 0x0a;
export const FORM_FEED: u32 = 0x0c;
export const RETURN: u32 = 0x0d;
export const RECORD_SEPARATOR: u32 = 0x1e;
export const SPACE: u32 = 0x20;
export const QUOTE: u32 = 0x22;
export const PLUS: u32 = 0x2b;
export const COMMA: u32 = 0x2c;
export const MINUS: u32 = 0x2d;
export const DOT: u32 = 0x2e;
export const SLASH: u32 = 0x2f;
export const ZERO: u32 = 0x30;
export const COLON: u32 = 0x3a;
export const EQUALS: u32 = 0x3d;
export const UPPER_I: u32 = 0x49;
export const UPPER_N: u32 = 0x4e;
export const UPPER_T: u32 = 0x54;
export const UPPER_Z: u32 = 0x5a;
export const OPEN_BRACKET: u32 = 0x5b;
export const BACKSLASH: u32 = 0x5c;
export const CLOSE_BRACKET: u32 = 0x5d;
export const UNDERSCORE: u32 = 0x5f;
export const LOWER_A: u32 = 0x61;
export const LOWER_B: u32 = 0x62;
export const LOWER_E: u32 = 0x65;
export const LOWER_F: u32 = 0x66;
export const LOWER_N: u32 = 0x6e;
export const LOWER_R: u32 = 0x72;
export const LOWER_T: u32 = 0x74;
export const LOWER_U: u32 = 0x75;
export const LOWER_Z: u32 = 0x7a;
export const OPEN_BRACE: u32 = 0x7b;
export const CLOSE_BRACE: u32 = 0x7d;
export const FIRST_NON_ASCII: u32 = 0x80;

// Four bytes of text, as one load sees them.
export const NULL_WORD: u32 = 0x6c6c756e;
export const TRUE_WORD: u32 = 0x65757274;
export const FALS_WORD: u32 = 0x736c6166;

// @inline
export function charAt(at: usize): u32 {
  return load<u8>(at);
}

// @inline
export function isDigit(char: u32): bool {
  return char - ZERO < 10;
}

/** Leaves digits as they are. */
// @inline
export function toLower(char: u32): u32 {
  return char | 0x20;
}

export function isLetter(char: u32): bool {
  return toLower(char) - LOWER_A < 26;
}

// @inline
export function isSpace(char: u32): bool {
  return char <= SPACE && (char === SPACE || char === NEWLINE || char === RETURN || char === TAB);
}

// @inline
export function skipSpace(at: usize): usize {
  while (isSpace(charAt(at))) at++;
  return at;
}

/** How many of the first letters of a lower-case `word` are at `at`, in either case. */
export function lettersOf(word: string, at: usize): i32 {
  let count = 0;
  while (count < word.length && toLower(charAt(at + count)) === <u32>word.charCodeAt(count)) count++;
  return count;
}

/** The end of a lower-case `word`, if it is at `at` in either case, or else 0. */
export function skipWord(word: string, at: usize): usize {
  return lettersOf(word, at) === word.length ? at + word.length : 0;
}

/** A bit for each byte that a JSON string cannot hold as it is, or that is not ASCII. */
// @inline
export function specialBytes(bytes: v128): i32 {
  // As signed numbers, the bytes that are not ASCII are below a space too.
  const controls = i8x16.lt_s(bytes, i8x16.splat(<i8>SPACE));
  const marks = v128.or(i8x16.eq(bytes, i8x16.splat(<i8>QUOTE)), i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH)));
  return i8x16.bitmask(v128.or(controls, marks));
}

// @inline
export function sameBytes(a: usize, b: usize, length: usize): bool {
  for (; length > 16; length -= 16) {
    if (v128.any_true(v128.xor(v128.load(a), v128.load(b)))) return false;
    a += 16;
    b += 16;
  }
  return <usize>ctz(~i8x16.bitmask(i8x16.eq(v128.load(a), v128.load(b)))) >= length;
}

/** May write 15 bytes too many. For short text, since `memory.copy` is a call into the runtime. */
// @inline
export function copyText(to: usize, from: usize, length: usize): usize {
  let at: usize = 0;
  do {
    v128.store(to + at, v128.load(from + at));
    at += 16;
  } while (at < length);
  return to + length;
}
