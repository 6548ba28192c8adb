// JSON to a batch.
import { MOST_WASTED_NULLS, ROW_TOO_LARGE } from "../abi";
import { nullsWritten, openBuilder, reserveSlots } from "../builder";
import { bitsIn, Column } from "../column";
import { finishMessage } from "../message";
import { charAt, OPEN_BRACE } from "../text/chars";
import { fault, OVER_BUDGET } from "./faults";
import { endRow, failRead, nextRow, passOverRow, settledRows } from "./framing";
import { startGuessing } from "./keys";
import { maxRowBytes } from "./settings";
import { resetScratch } from "./strings";
import { readStruct, resetObjectCount } from "./values";

/** Builders double as they grow, and the old buffers stay, so a row may need eight times its decoded size. */
const BUILDER_BUDGET: usize = 10 << 20;
const FIRST_ROWS: usize = 8;

export function startDecoding(descriptor: usize, rows: usize, budget: usize): Column {
  const root = openBuilder(descriptor, rows, budget);
  startGuessing(root);
  resetScratch();
  resetObjectCount();
  return root;
}

/** Reads the rows of the current slice, or as many as the budget allows, into a message. */
export function decodeRows(descriptor: usize): usize {
  const root = startDecoding(descriptor, FIRST_ROWS, BUILDER_BUDGET);
  const surelySmall = longestSmallRow(root);
  let rows: usize = 0;
  while (nullsWritten() <= <u32>MOST_WASTED_NULLS && reserveSlots(root, rows + 1)) {
    const start = nextRow();
    if (start === 0) break;
    const isObject = charAt(start) === OPEN_BRACE;
    const end = isObject ? readStruct(root, start, rows, 1) : 0;
    if (end !== 0) {
      if (end - start > surelySmall && isTooLarge(root, rows, end - start)) {
        failRead(ROW_TOO_LARGE, start);
        break;
      }
      endRow(end);
      rows++;
    } else if (isObject && fault === OVER_BUDGET) {
      // A fresh builder gets another try.
      if (settledRows() === 0) failRead(ROW_TOO_LARGE, start);
      break;
    } else if (!passOverRow(start)) break;
  }
  return finishMessage(descriptor, root, rows);
}

export function isTooLarge(root: Column, slot: usize, textBytes: usize): bool {
  return textBytes > maxRowBytes || bitsIn(root, slot, slot + 1) >> 3 > <u64>maxRowBytes;
}

/** Rows with no more text than this need no measuring, since each byte adds at most a slot to each column. */
export function longestSmallRow(root: Column): usize {
  return maxRowBytes / slotBytes(root);
}

function slotBytes(column: Column): usize {
  let bytes = column.width + 1;
  for (let index = 0; index < column.childCount; index++) bytes += slotBytes(column.child(index));
  return bytes;
}
