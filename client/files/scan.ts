// Finds where the rows of JSON text begin, counting them as the server does. It judges no value.

export const newline = 0x0a;
export const comma = 0x2c;
export const openBracket = 0x5b;
export const closeBracket = 0x5d;
export const openBrace = 0x7b;
export const closeBrace = 0x7d;
const carriageReturn = 0x0d;
const recordSeparator = 0x1e;
const quote = 0x22;
const colon = 0x3a;
const backslash = 0x5c;
const byteOrderMark = [0xef, 0xbb, 0xbf];

export interface RowSpan {
  /** The comma or the opening bracket before a row of an array. For any other row, its start. */
  readonly lead: number;
  readonly start: number;
  /** Undefined if the row is broken, or the text ends inside it. */
  readonly end: number | undefined;
}

/** Rows one to a line, one after another, or in arrays. After a broken row of an array there are no more. */
export function* scanRows(text: Uint8Array): Generator<RowSpan> {
  let isFirst = true;
  for (let at = skipFiller(text, 0); at < text.length; at = skipFiller(text, at), isFirst = false) {
    const next = text[skipSpace(text, at + 1)];
    // After the first, an array holds rows only if it looks so: "[INFO] started" is one bad line.
    if (text[at] === openBracket && (isFirst || next === openBrace || next === closeBracket)) {
      at = yield* scanArray(text, at);
      continue;
    }
    const end = text[at] === openBrace ? valueEnd(text, at) : undefined;
    yield { lead: at, start: at, end };
    at = end ?? skipBadRow(text, at);
  }
}

function* scanArray(text: Uint8Array, opening: number): Generator<RowSpan, number> {
  let lead = opening;
  const first = skipSpace(text, opening + 1);
  if (text[first] === closeBracket) return first + 1;
  do {
    const start = skipSpace(text, lead + 1);
    const end = valueEnd(text, start);
    yield { lead, start, end };
    if (end === undefined) return text.length;
    lead = skipSpace(text, end);
  } while (text[lead] === comma);
  if (text[lead] === closeBracket) return lead + 1;
  // The server blames a missing comma or bracket on the row that should have come next.
  yield { lead, start: lead, end: undefined };
  return text.length;
}

/** Follows only strings and brackets. A value straight after another shows that a line broke off. */
export function valueEnd(text: Uint8Array, start: number): number | undefined {
  let depth = 0;
  let followsValue = false;
  for (let at: number | undefined = start; at !== undefined && at < text.length; ) {
    const char: number | undefined = text[at];
    if (isSpace(char)) at++;
    else if (char === comma || char === colon) {
      if (!followsValue) return undefined;
      followsValue = false;
      at++;
    } else if (char === closeBrace || char === closeBracket) {
      if (depth-- === 0) return undefined;
      followsValue = true;
      at++;
    } else if (followsValue) return undefined;
    else if (char === openBrace || char === openBracket) {
      depth++;
      at++;
    } else {
      followsValue = true;
      at = char === quote ? stringEnd(text, at) : literalEnd(text, at);
    }
    if (depth === 0 && followsValue) return at;
  }
  return undefined;
}

function stringEnd(text: Uint8Array, start: number): number | undefined {
  for (let at = start + 1; at < text.length && text[at] !== newline; at++) {
    if (text[at] === quote) return at + 1;
    if (text[at] === backslash) at++;
  }
  return undefined;
}

function literalEnd(text: Uint8Array, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    const char = text[at];
    if (char === comma || char === closeBrace || char === closeBracket || isSpace(char)) return at;
  }
  return text.length;
}

/** Goes to the next line, or for an indented row to the next line that opens an object. */
function skipBadRow(text: Uint8Array, start: number): number {
  const second = text[start + 1];
  const isIndented = text[start] === openBrace && (second === newline || second === carriageReturn);
  let end = text.indexOf(newline, start);
  while (isIndented && end >= 0 && text[end + 1] !== openBrace) end = text.indexOf(newline, end + 1);
  return end < 0 ? text.length : end;
}

function skipFiller(text: Uint8Array, start: number): number {
  for (let at = skipSpace(text, start); ; at = skipSpace(text, at)) {
    if (text[at] === recordSeparator) at++;
    else if (text[at] !== openBrace && byteOrderMark.every((byte, index) => text[at + index] === byte))
      at += 3;
    else return at;
  }
}

export function skipSpace(text: Uint8Array, start: number): number {
  let at = start;
  while (isSpace(text[at])) at++;
  return at;
}

function isSpace(char: number | undefined): boolean {
  return char === 0x20 || char === newline || char === carriageReturn || char === 0x09;
}

/** Four bytes at a time, since every byte of a large file passes through here. */
export function countLines(text: Uint8Array): number {
  const view = new DataView(text.buffer, text.byteOffset, text.length);
  const wholeWords = text.length - (text.length % 4);
  let count = 0;
  for (let at = 0; at < wholeWords; at += 4) {
    const word = view.getInt32(at, true) ^ 0x0a0a0a0a;
    // The top bit of each byte that is now zero.
    const zeros = ~(((word & 0x7f7f7f7f) + 0x7f7f7f7f) | 0 | word | 0x7f7f7f7f);
    count += Math.imul(zeros >>> 7, 0x01010101) >>> 24;
  }
  for (let at = wholeWords; at < text.length; at++) if (text[at] === newline) count++;
  return count;
}
