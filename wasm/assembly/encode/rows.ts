// A batch to JSON.
import { allocate } from "../arena";
import { Column } from "../column";
import { COMMA, NEWLINE } from "../text/chars";
import { bytesWritten, flush, makeRoom, openOutput, writeChar } from "./output";
import { setEscaping } from "./strings";
import { writeStruct, writeValue } from "./values";

/**
 * Writes rows from `start` until `end`, or until they have made `enoughBytes`, and gives the next row.
 * Each is followed by a newline, or in an array preceded by a comma.
 */
export function encodeRows(
  root: Column,
  start: usize,
  end: usize,
  enoughBytes: usize,
  inArray: bool,
  ascii: bool,
): usize {
  setEscaping(ascii);
  let out = openOutput(root);
  let row = start;
  for (; row < end && bytesWritten(out) < enoughBytes; row++) {
    if (inArray) out = writeChar(out, COMMA);
    out = writeStruct(makeRoom(out), root, row);
    if (!inArray) out = writeChar(out, NEWLINE);
  }
  flush(out);
  return row;
}

/** Writes each value of a field, or each row for a field of -1, end to end. Gives the address of their offsets. */
export function encodeDocuments(root: Column, field: i32, rows: usize): usize {
  setEscaping(false);
  const column = field < 0 ? root : root.child(field);
  const offsets = allocate((rows + 1) << 2);
  let out = openOutput(root);
  store<u32>(offsets, 0);
  for (let row: usize = 0; row < rows; row++) {
    out = writeValue(makeRoom(out), column, row);
    store<u32>(offsets + (row << 2), bytesWritten(out), 4);
  }
  flush(out);
  return offsets;
}
