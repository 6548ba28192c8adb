// Finds the rows in a slice of a body: one to a line, one after another, or in arrays.
import {
  ARRAY_AFTER_COMMA,
  ARRAY_AFTER_ROW,
  ARRAY_OPENED,
  BAD_SYNTAX,
  BEFORE_ROWS,
  BETWEEN_ROWS,
  FAIL_FAST,
  NOT_AN_OBJECT,
  READ_FAILED,
  ROW_REJECTED,
  ROW_TOO_LARGE,
  TRUNCATED,
} from "../abi";
import {
  CLOSE_BRACKET,
  COMMA,
  charAt,
  isSpace,
  NEWLINE,
  OPEN_BRACE,
  OPEN_BRACKET,
  RECORD_SEPARATOR,
  skipSpace,
} from "../text/chars";
import { brokenRowEnd, END_UNKNOWN, sawEnd } from "./broken-rows";
import { failAt, failText, fault, faultStart } from "./faults";
import { skipValue } from "./grammar";
import { report, row, setRow } from "./recovery";
import { maxRowBytes, mode } from "./settings";

export const BYTE_ORDER_MARK: u32 = 0xbfbbef;

let place = 0;
/** Everything before this is dealt with. */
let settled: usize = 0;
let end: usize = 0;
let isLast = false;

export function startSlice(start: usize, length: usize, startPlace: i32, endsBody: bool): void {
  settled = start;
  end = start + length;
  place = startPlace;
  isLast = endsBody;
  setRow(0);
}

// Where the next slice takes up.
export function settledEnd(): usize {
  return settled;
}

export function settledPlace(): i32 {
  return place;
}

export function settledRows(): i32 {
  return row;
}

/** The start of the next row, or 0 when the slice has no more. */
// @inline
export function nextRow(): usize {
  const isNextLine = place === BETWEEN_ROWS && load<u16>(settled) === <u16>(NEWLINE | (OPEN_BRACE << 8));
  return isNextLine ? ++settled : seekRow();
}

// @inline
export function endRow(rowEnd: usize): void {
  settled = rowEnd;
  place = isInArray() ? ARRAY_AFTER_ROW : BETWEEN_ROWS;
  setRow(row + 1);
}

// @inline
function isInArray(): bool {
  return place >= ARRAY_OPENED;
}

function seekRow(): usize {
  for (settled = skipSpace(settled); settled < end; settled = skipSpace(settled)) {
    const char = charAt(settled);
    if (isInArray()) {
      if (char === CLOSE_BRACKET && place !== ARRAY_AFTER_COMMA) place = BETWEEN_ROWS;
      else if (place !== ARRAY_AFTER_ROW) return settled;
      else if (char === COMMA) place = ARRAY_AFTER_COMMA;
      else return failRead(BAD_SYNTAX, settled);
    } else if (char === OPEN_BRACKET) {
      if (!holdsRows(settled)) return settled;
      place = ARRAY_OPENED;
    } else if ((load<u32>(settled) & 0xffffff) === BYTE_ORDER_MARK) {
      settled += 2;
    } else if (char === (BYTE_ORDER_MARK & 0xff) && settled + 3 > end && !isLast) {
      return 0;
    } else if (char !== RECORD_SEPARATOR) {
      return settled;
    }
    settled++;
  }
  return isLast && isInArray() ? failRead(TRUNCATED, end) : 0;
}

/** An array holds rows only if it looks so: "[INFO] started" is one bad line, and so is a later "[1, 2]". */
function holdsRows(array: usize): bool {
  const first = skipSpace(array + 1);
  if (charAt(first) === OPEN_BRACE || charAt(first) === CLOSE_BRACKET) return true;
  if (place !== BEFORE_ROWS) return false;
  const firstEnd = skipValue(first, 0);
  const next = firstEnd === 0 ? 0 : charAt(skipSpace(firstEnd));
  return next === COMMA || next === CLOSE_BRACKET;
}

/** Ends the read, whatever the mode. */
export function failRead(cause: i32, at: usize): usize {
  failText(cause, at);
  report(READ_FAILED);
  return 0;
}

/** The end of the row at `start`, if it is a well-formed object. Else 0, with the fault noted. */
export function checkRow(start: usize): usize {
  const rowEnd = skipValue(start, 0);
  if (rowEnd === 0 || charAt(start) === OPEN_BRACE) return rowEnd;
  // A number may go on in the next slice, and lines such as "1,2,3" and "2001-01-31 started" only begin as JSON.
  const isAlone = rowEnd === end ? isLast : isInArray() || isSpace(charAt(rowEnd));
  return isAlone ? failAt(NOT_AN_OBJECT, 0, start, rowEnd) : failText(BAD_SYNTAX, rowEnd);
}

/** Deals with the row at `start`, which was not read. False if the slice ends here. */
export function passOverRow(start: usize): bool {
  // Bad grammar anywhere in the row comes before the reader's own fault.
  let rowEnd = checkRow(start);
  if (rowEnd === 0 && fault === NOT_AN_OBJECT) rowEnd = skipValue(start, 0);
  const reached = rowEnd === 0 ? faultStart : rowEnd;
  if (reached - start > maxRowBytes) return failRead(ROW_TOO_LARGE, start) !== 0;
  if (rowEnd === 0 && reached >= end) return isLast && failRead(TRUNCATED, end) !== 0;

  // In an array there is no telling where the next row begins.
  if (rowEnd === 0 && mode !== FAIL_FAST && !isInArray()) {
    rowEnd = brokenRowEnd(start, end);
    if (sawEnd && !isLast) {
      if (end - start <= maxRowBytes) return false;
      rowEnd = END_UNKNOWN;
    }
    // The search has noted faults of its own.
    checkRow(start);
  }
  const goesOn = mode !== FAIL_FAST && rowEnd !== END_UNKNOWN;
  report(goesOn ? ROW_REJECTED : READ_FAILED);
  if (goesOn) endRow(rowEnd);
  return goesOn;
}
