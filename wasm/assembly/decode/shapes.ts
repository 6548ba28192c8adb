// Notes what kinds of value each place in the rows holds. JavaScript turns that into a schema.
import {
  ROW_TOO_LARGE,
  SAW_ARRAY,
  SAW_BOOLEAN,
  SAW_DATE,
  SAW_FRACTION,
  SAW_HUGE_INTEGER,
  SAW_INTEGER,
  SAW_OBJECT,
  SAW_TEXT,
  SAW_TIMESTAMP,
  TOO_MANY_COLUMNS,
} from "../abi";
import { create } from "../arena";
import { reportShape } from "../host";
import {
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COLON,
  charAt,
  isDigit,
  LOWER_F,
  LOWER_N,
  LOWER_T,
  MINUS,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  skipSpace,
} from "../text/chars";
import { countDigits, loadDigits } from "../text/digits";
import { scanDate } from "./dates";
import { checkRow, endRow, failRead, nextRow, passOverRow } from "./framing";
import { keyEnd, skipKey, skipSeparator, skipValue } from "./grammar";
import { findKey, rememberKey, resetKeyTable } from "./key-table";
import { isTimestamp } from "./moments";
import { isNegative, magnitudeLow, scaleNumeral, scanNumeral } from "./numerals";
import { maxRowBytes } from "./settings";

@unmanaged
class Shape {
  /** JavaScript's number for this place, which is negative once there are too many. */
  id: i32;
  parent: i32;
  /** Both 0 for an array's elements. */
  key: usize;
  keyEnd: usize;
  seen: i32;
  elements: usize;
}

const ISO_DATE_LENGTH: usize = 10;
const MOST_DECIMAL_DIGITS = 38;

export function observeRows(expectedKeys: u32): void {
  resetKeyTable(expectedKeys);
  const root = create<Shape>();
  for (let start = nextRow(); start !== 0; start = nextRow()) {
    const end = checkRow(start);
    if (end === 0) {
      if (!passOverRow(start)) return;
    } else if (end - start > maxRowBytes || observeObject(root, start) === 0) {
      failRead(end - start > maxRowBytes ? ROW_TOO_LARGE : TOO_MANY_COLUMNS, start);
      return;
    } else endRow(end);
  }
}

/** The value is well formed, so 0 can only mean too many columns. */
function observe(shape: Shape, at: usize): usize {
  const first = charAt(at);
  const isNested = first === OPEN_BRACE || first === OPEN_BRACKET;
  const end: usize = isNested ? 0 : skipValue(at, 0);
  const seen = shape.seen | kindOf(at, end);
  if (seen !== shape.seen || shape.id === 0) {
    shape.seen = seen;
    shape.id = reportShape(shape.parent, shape.key, shape.keyEnd, seen);
    if (shape.id < 0) return 0;
  }
  if (!isNested) return end;
  return first === OPEN_BRACE ? observeObject(shape, at) : observeArray(shape, at);
}

function observeObject(object: Shape, at: usize): usize {
  const owner = changetype<usize>(object);
  for (at = skipSpace(at + 1); charAt(at) !== CLOSE_BRACE; at = skipSeparator(at, CLOSE_BRACE)) {
    const value = skipKey(at);
    const entry = findKey(owner, at, keyEnd - at);
    if (entry.owner === 0) rememberKey(entry, owner, at, keyEnd - at, <i32>addShape(object, at, keyEnd));
    at = observe(changetype<Shape>(<usize>entry.meaning), value);
    if (at === 0) return 0;
  }
  return at + 1;
}

function observeArray(array: Shape, at: usize): usize {
  if (array.elements === 0) array.elements = addShape(array, 0, 0);
  for (at = skipSpace(at + 1); charAt(at) !== CLOSE_BRACKET; at = skipSeparator(at, CLOSE_BRACKET)) {
    at = observe(changetype<Shape>(array.elements), at);
    if (at === 0) return 0;
  }
  return at + 1;
}

function addShape(parent: Shape, key: usize, end: usize): usize {
  const shape = create<Shape>();
  shape.parent = parent.id;
  shape.key = key;
  shape.keyEnd = end;
  return changetype<usize>(shape);
}

function kindOf(at: usize, end: usize): i32 {
  switch (charAt(at)) {
    case OPEN_BRACE:
      return SAW_OBJECT;
    case OPEN_BRACKET:
      return SAW_ARRAY;
    case LOWER_N:
      return 0;
    case LOWER_T:
    case LOWER_F:
      return SAW_BOOLEAN;
    case QUOTE:
      return kindOfText(at + 1, end - 1);
    default:
      return kindOfNumber(at, end);
  }
}

function kindOfText(at: usize, end: usize): i32 {
  const isIso = countDigits(loadDigits(at)) === 4 && charAt(at + 4) === MINUS && charAt(at + 7) === MINUS;
  if (!isIso || scanDate(at) !== at + ISO_DATE_LENGTH) return SAW_TEXT;
  if (end - at === ISO_DATE_LENGTH) return SAW_DATE;
  return charAt(at + ISO_DATE_LENGTH + 3) === COLON && isTimestamp(at, end) ? SAW_TIMESTAMP : SAW_TEXT;
}

function kindOfNumber(at: usize, end: usize): i32 {
  for (let digit = charAt(at) === MINUS ? at + 1 : at; digit < end; digit++) {
    if (!isDigit(charAt(digit))) return SAW_FRACTION;
  }
  if (end - at <= 18) return SAW_INTEGER;
  scanNumeral(at, end);
  if (scaleNumeral(0, 19) === 0 && magnitudeLow <= <u64>i64.MAX_VALUE + <u64>isNegative) return SAW_INTEGER;
  return scaleNumeral(0, MOST_DECIMAL_DIGITS) === 0 ? SAW_HUGE_INTEGER : SAW_TEXT;
}
