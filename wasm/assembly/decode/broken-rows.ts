// Finds where a row that is not JSON ends, by its brackets and lines, so that a lenient read can go on.
import {
  BACKSLASH,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COLON,
  COMMA,
  charAt,
  NEWLINE,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  RECORD_SEPARATOR,
  RETURN,
  SPACE,
  skipSpace,
  TAB,
} from "../text/chars";
import { faultStart } from "./faults";
import { skipValue } from "./grammar";

/** Any guess could drop a good row, or make one out of a part of the broken one. */
export const END_UNKNOWN: usize = 0;

/** Whether the answer of `brokenRowEnd` could change if the text went on. */
export let sawEnd = false;

export function brokenRowEnd(start: usize, end: usize): usize {
  const isPretty = charAt(start) === OPEN_BRACE && isLineBreak(charAt(start + 1));
  let depth = 0;
  let inString = false;
  // Objects that are parts of this row if its brackets close, and else may be rows of their own.
  let passedObjects = false;
  let isStringGarbled = false;
  let at = start;
  sawEnd = false;
  for (; at < end && charAt(at) !== RECORD_SEPARATOR; at++) {
    const char = charAt(at);
    if (isLineBreak(char)) {
      const next = skipSpace(at);
      if (isStringGarbled || depth === 0 || !goesOnAt(next, end, isPretty)) break;
      passedObjects = passedObjects || charAt(next) === OPEN_BRACE;
      inString = false;
      at = next - 1;
    } else if (char === QUOTE) {
      inString = !inString;
      isStringGarbled = false;
    } else if (char >= 0xe0 && isGarbledRowStart(at)) {
      // In a string that closes, it is just a letter.
      if (!inString) return END_UNKNOWN;
      isStringGarbled = true;
    } else if (inString) {
      if (char === CLOSE_BRACE && opensRowOnLine(at + 1)) return END_UNKNOWN;
      if (char === BACKSLASH && !isLineBreak(charAt(at + 1))) at++;
    } else if (char === OPEN_BRACE || char === OPEN_BRACKET) {
      depth++;
    } else if (char === CLOSE_BRACE || char === CLOSE_BRACKET) {
      depth = max(0, depth - 1);
      passedObjects = depth > 0 && (passedObjects || opensRowOnLine(at + 1));
      if (depth > 0 || char === CLOSE_BRACKET) continue;
      const next = skipSpace(at + 1);
      if (charAt(next) === OPEN_BRACE) return at + 1;
      if (charAt(next) === COMMA && opensRow(next + 1)) return END_UNKNOWN;
    }
  }
  sawEnd = sawEnd || skipSpace(at) >= end;
  return passedObjects || isStringGarbled ? END_UNKNOWN : min(at, end);
}

/** Whether the line whose text starts at `at` belongs to the open row above it. */
function goesOnAt(at: usize, end: usize, isPretty: bool): bool {
  if (!isLineBreak(charAt(at - 1))) return true;
  const first = charAt(at);
  if (first !== OPEN_BRACE) return isPretty || first === QUOTE || first === COLON || followsMember(first);
  const objectEnd = skipValue(at, 0);
  const next = objectEnd === 0 ? faultStart : skipSpace(objectEnd);
  sawEnd = sawEnd || next >= end;
  return objectEnd !== 0 && followsMember(charAt(next));
}

function followsMember(char: u32): bool {
  return char === COMMA || char === CLOSE_BRACE || char === CLOSE_BRACKET;
}

function opensRowOnLine(at: usize): bool {
  while (charAt(at) === SPACE || charAt(at) === TAB) at++;
  return charAt(at) === OPEN_BRACE && opensRow(at);
}

function opensRow(at: usize): bool {
  at = skipSpace(at);
  return charAt(at) === OPEN_BRACE && charAt(skipSpace(at + 1)) === QUOTE;
}

/** UTF-8 rows read as UTF-16 run into one line, where a brace and its quote or line break make one of these. */
function isGarbledRowStart(at: usize): bool {
  const letter = load<u32>(at) & 0xffffff;
  // The UTF-8 of U+227B, U+7B22, U+7B0A and U+0A7B.
  return letter === 0xbb89e2 || letter === 0xa2ace7 || letter === 0x8aace7 || letter === 0xbba9e0;
}

function isLineBreak(char: u32): bool {
  return char === NEWLINE || char === RETURN;
}
