// Finds the rows in a slice of a body: one to a line, one after another, or in arrays.
import {
  ARRAY_AFTER_COMMA,
  ARRAY_AFTER_ROW,
  ARRAY_OPENED,
  BAD_SYNTAX,
  BEFORE_ROWS,
  BETWEEN_ROWS,
  FAIL_FAST,
  IN_BAD_INDENTED_ROW,
  IN_BAD_LINE,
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
  RETURN,
  skipSpace,
} from "../text/chars";
import { failAt, failText, fault, faultStart, isTextFault } from "./faults";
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
  return place >= ARRAY_OPENED && place <= ARRAY_AFTER_COMMA;
}

function seekRow(): usize {
  if (place >= IN_BAD_LINE && !skipBadText()) return 0;
  for (settled = skipSpace(settled); settled < end; settled = skipSpace(settled)) {
    const char = charAt(settled);
    if (isInArray()) {
      if (char === CLOSE_BRACKET && place !== ARRAY_AFTER_COMMA) place = BETWEEN_ROWS;
      else if (place !== ARRAY_AFTER_ROW) return settled;
      else if (char === COMMA) place = ARRAY_AFTER_COMMA;
      else return failRead(BAD_SYNTAX, settled);
    } else if (char === OPEN_BRACKET) {
      // After the first, an array holds rows only if it looks so: "[INFO] started" is one bad line.
      const next = skipSpace(settled + 1);
      const holdsRows = charAt(next) === OPEN_BRACE || charAt(next) === CLOSE_BRACKET;
      if (place !== BEFORE_ROWS && !holdsRows) return settled;
      place = ARRAY_OPENED;
    } else if ((load<u32>(settled) & 0xffffff) === BYTE_ORDER_MARK) {
      settled += 2;
    } else if (char !== RECORD_SEPARATOR) {
      return settled;
    }
    settled++;
  }
  return isLast && isInArray() ? failRead(TRUNCATED, end) : 0;
}

/** Goes to the next line, or for an indented row to the next line that opens an object. */
function skipBadText(): bool {
  for (; settled < end; settled++) {
    if (charAt(settled) !== NEWLINE) continue;
    if (place === IN_BAD_INDENTED_ROW && settled + 1 === end && !isLast) return false;
    if (place === IN_BAD_LINE || charAt(settled + 1) === OPEN_BRACE) {
      place = BETWEEN_ROWS;
      return true;
    }
  }
  return false;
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
  // Lines such as "1,2,3" and "2001-01-31 started" only begin as JSON.
  const isAlone = isInArray() || isSpace(charAt(rowEnd)) || (rowEnd === end && isLast);
  return isAlone ? failAt(NOT_AN_OBJECT, 0, start, rowEnd) : failText(BAD_SYNTAX, rowEnd);
}

/** Deals with the row at `start`, which was not read. False if the slice ends here. */
export function passOverRow(start: usize): bool {
  // Bad grammar anywhere in the row comes before the reader's own fault.
  let rowEnd = checkRow(start);
  const isObject = rowEnd !== 0;
  if (!isObject) rowEnd = fault === NOT_AN_OBJECT ? skipValue(start, 0) : 0;
  const reached = rowEnd === 0 ? faultStart : rowEnd;
  if (reached - start > maxRowBytes) return failRead(ROW_TOO_LARGE, start) !== 0;
  if (rowEnd === 0 && reached >= end) return isLast && failRead(TRUNCATED, end) !== 0;

  // In an array there is no telling where the next row begins.
  const isFinal = mode === FAIL_FAST || (isTextFault(fault) && isInArray());
  report(isFinal ? READ_FAILED : ROW_REJECTED);
  if (isFinal) return false;
  if (isObject || isInArray()) endRow(rowEnd);
  else {
    endRow(start);
    const second = charAt(start + 1);
    place =
      charAt(start) === OPEN_BRACE && (second === NEWLINE || second === RETURN)
        ? IN_BAD_INDENTED_ROW
        : IN_BAD_LINE;
  }
  return true;
}
