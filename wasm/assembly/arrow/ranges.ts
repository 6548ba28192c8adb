// Imports a range of a source array into slots of a builder, in runs that are all valid or all null.
// What lies under a null is never read: writers leave anything there.
import { MISSING_VALUE, ROW_TOO_LARGE } from "../abi";
import { endSlot, writeNull } from "../builder";
import { Column } from "../column";
import {
  BAD_INDEX,
  BAD_OFFSETS,
  IMPORTED,
  LAYOUT_VIEWS,
  OP_BYTES,
  OP_DICTIONARY,
  OP_LIST,
  OP_NULL,
  OP_STRUCT,
  SHORT_BUFFER,
} from "./abi";
import { bindDictionary } from "./arrow";
import { attempt } from "./attempt";
import { validityRun } from "./bitmaps";
import { loadInt } from "./numbers";
import { contentLength, contentStart, importOffsets } from "./offsets";
import { importScalars } from "./scalars";
import { BLOCK_VALUES, DATA, peek, VALUES } from "./source";
import { Step } from "./step";
import { importStrings } from "./strings";

/** The slots must have been claimed. Gives the first fault that was not turned into a null. */
export function importRange(step: Step, column: Column, start: usize, firstSlot: usize, count: usize): i32 {
  for (let done: usize = 0; done < count; ) {
    const from = start + done;
    const slot = firstSlot + done;
    const most = min<usize>(count - done, attempt.careful ? 1 : BLOCK_VALUES);
    const run = step.hasNulls ? validityRun(step, from, most) : <i32>most;
    attempt.runs++;
    let fault = SHORT_BUFFER;
    if (from + most > step.length) fault = BAD_OFFSETS;
    else if (run > 0) fault = importValues(step, column, from, slot, run);
    else if (run < 0) fault = importNulls(column, slot, -run);
    if (fault !== IMPORTED) {
      attempt.blame(fault, step, column, from);
      if (!replaceWithNull(fault, column, slot)) return fault;
    }
    done += abs(run);
  }
  return IMPORTED;
}

export function isValueFault(fault: i32): bool {
  return fault > IMPORTED && fault !== ROW_TOO_LARGE;
}

function replaceWithNull(fault: i32, column: Column, slot: usize): bool {
  if (!(attempt.careful && attempt.permissive && column.nullable && isValueFault(fault))) return false;
  writeNull(column, slot);
  attempt.nulled++;
  attempt.report();
  return true;
}

function importNulls(column: Column, slot: usize, count: usize): i32 {
  if (!column.nullable) return MISSING_VALUE;
  for (let at = slot; at < slot + count; at++) writeNull(column, at);
  return IMPORTED;
}

function importValues(step: Step, column: Column, from: usize, slot: usize, count: usize): i32 {
  for (let at: usize = 0; at < count; at += 16) v128.store(column.validity + slot + at, i8x16.splat(1));
  switch (step.op) {
    case OP_NULL:
      return importNulls(column, slot, count);
    case OP_BYTES:
      return importStrings(step, column, from, slot, count);
    case OP_STRUCT:
      return importFields(step, column, from, slot, count);
    case OP_LIST:
      if (step.layout === LAYOUT_VIEWS) return importListViews(step, column, from, slot, count);
      return importLists(step, column, from, slot, count);
    case OP_DICTIONARY:
      return importLookups(step, column, from, slot, count);
    default:
      return importScalars(step, column, from, slot, count);
  }
}

function importFields(step: Step, column: Column, from: usize, slot: usize, count: usize): i32 {
  for (let index = 0; index < column.childCount; index++) {
    const fault = importRange(step.child(index), column.child(index), from, slot, count);
    if (fault !== IMPORTED) return fault;
  }
  return IMPORTED;
}

function importLists(step: Step, column: Column, from: usize, slot: usize, count: usize): i32 {
  const fault = importOffsets(step, column, from, slot, count);
  if (fault !== IMPORTED) return fault;
  return importElements(step.child(0), column.child(0), contentStart, column.offset(slot), contentLength);
}

function importListViews(step: Step, column: Column, from: usize, slot: usize, count: usize): i32 {
  for (let index: usize = 0; index < count; index++) {
    const start = readIndex(step, VALUES, from + index);
    const size = readIndex(step, DATA, from + index);
    if (start < 0 || size < 0) return BAD_OFFSETS;
    const used = column.offset(slot + index);
    const fault = importElements(step.child(0), column.child(0), start, used, size);
    if (fault !== IMPORTED) return fault;
    endSlot(column, slot + index, used + size);
  }
  return IMPORTED;
}

function importElements(step: Step, column: Column, from: usize, slot: usize, count: usize): i32 {
  if (from + count > step.length) return BAD_OFFSETS;
  const fault = attempt.claimSlots(column, slot, count);
  return fault === IMPORTED ? importRange(step, column, from, slot, count) : fault;
}

function importLookups(step: Step, column: Column, from: usize, slot: usize, count: usize): i32 {
  const values = step.child(0);
  for (let index: usize = 0; index < count; index++) {
    const entry = readIndex(step, VALUES, from + index);
    if (entry < 0) return BAD_INDEX;
    const isBound = <usize>(entry - values.first) < values.length;
    if (!isBound && !bindDictionary(changetype<usize>(values), entry)) return BAD_INDEX;
    const fault = importRange(values, column, entry - values.first, slot + index, 1);
    if (fault !== IMPORTED) return fault;
  }
  return IMPORTED;
}

/** Negative if it is missing, or too large to be an index. */
function readIndex(step: Step, buffer: i32, index: usize): i32 {
  const at = peek(step, buffer, <u64>index * step.width, step.width);
  if (at === 0) return -1;
  const value = loadInt(at, step.width, step.signed);
  return <u64>value > <u64>i32.MAX_VALUE ? -1 : <i32>value;
}
