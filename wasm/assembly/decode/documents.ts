// Many JSON texts, each one value, to a batch with a slot for each.
import { BAD_SYNTAX, ROW_REJECTED, ROW_TOO_LARGE, TRUNCATED } from "../abi";
import { writeNull } from "../builder";
import { Column } from "../column";
import { finishMessage } from "../message";
import { skipSpace } from "../text/chars";
import { failText, fault, faultStart, OVER_BUDGET } from "./faults";
import { BYTE_ORDER_MARK } from "./framing";
import { skipValue } from "./grammar";
import { report, setRow } from "./recovery";
import { isTooLarge, longestSmallRow, startDecoding } from "./rows";
import { readValue } from "./values";

/**
 * The texts lie end to end from `start`, each followed by a zero, and `lengths` has theirs. The schema has one
 * nullable column, which is null for a bad text. The message has fewer rows than `count` if the budget ran out.
 */
export function decodeDocuments(
  descriptor: usize,
  start: usize,
  lengths: usize,
  count: usize,
  budget: usize,
): usize {
  const root = startDecoding(descriptor, count, budget);
  const column = root.child(0);
  const surelySmall = longestSmallRow(root);
  let slot: usize = 0;
  for (; slot < count; slot++) {
    setRow(<i32>slot);
    const end = start + load<u32>(lengths + (slot << 2));
    let isRead = readDocument(column, start, end, slot);
    if (!isRead && fault === OVER_BUDGET && slot > 0) break;
    if (isRead ? end - start > surelySmall && isTooLarge(root, slot, end - start) : fault === OVER_BUDGET) {
      isRead = failText(ROW_TOO_LARGE, start) !== 0;
    }
    if (!isRead) {
      report(ROW_REJECTED);
      writeNull(column, slot);
    }
    start = end + 1;
  }
  return finishMessage(descriptor, root, slot);
}

function readDocument(column: Column, start: usize, end: usize, slot: usize): bool {
  if ((load<u32>(start) & 0xffffff) === BYTE_ORDER_MARK) start += 3;
  start = skipSpace(start);
  let valueEnd = readValue(column, start, slot, 0);
  if (valueEnd !== 0 && skipSpace(valueEnd) === end) return true;
  if (valueEnd === 0 && fault === OVER_BUDGET) return false;
  // Bad grammar anywhere in the text comes before the reader's own fault.
  valueEnd = skipValue(start, 0);
  if (valueEnd === 0) {
    if (faultStart >= end) failText(TRUNCATED, end);
  } else if (skipSpace(valueEnd) !== end) failText(BAD_SYNTAX, skipSpace(valueEnd));
  return false;
}
