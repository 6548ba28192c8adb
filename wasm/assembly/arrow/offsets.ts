// Where strings and lists start and end.
import { endSlot } from "../builder";
import { Column } from "../column";
import { BAD_OFFSETS, IMPORTED, LAYOUT_FIXED, SHORT_BUFFER } from "./abi";
import { loadInt } from "./numbers";
import { peek, VALUES } from "./source";
import { Step } from "./step";

const LONGEST: i64 = i32.MAX_VALUE;

/** The source's bytes or elements that the last `importOffsets` covered. */
export let contentStart: usize = 0;
export let contentLength: usize = 0;

/** Ends `count` slots of a column whose contents lie end to end in the source. */
export function importOffsets(step: Step, column: Column, from: usize, slot: usize, count: usize): i32 {
  if (step.layout === LAYOUT_FIXED) return importFixedSizes(step, column, from, slot, count);
  const width = step.width;
  const offsets = peek(step, VALUES, <u64>from * width, (count + 1) * width);
  if (offsets === 0) return SHORT_BUFFER;
  const first = loadInt(offsets, width, true);
  const shift = column.offset(slot) - <usize>first;
  let last = first;
  for (let index: usize = 0; index < count; index++) {
    const at = offsets + (index + 1) * width;
    const end = width === 4 ? <i64>load<i32>(at) : load<i64>(at);
    if (end < last) return BAD_OFFSETS;
    endSlot(column, slot + index, <usize>end + shift);
    last = end;
  }
  return cover(first, last);
}

function importFixedSizes(step: Step, column: Column, from: usize, slot: usize, count: usize): i32 {
  const size = step.width;
  for (let at = slot; at < slot + count; at++) endSlot(column, at, column.offset(at) + size);
  return cover(<i64>from * size, <i64>(from + count) * size);
}

function cover(start: i64, end: i64): i32 {
  if (start < 0 || end > LONGEST) return BAD_OFFSETS;
  contentStart = <usize>start;
  contentLength = <usize>(end - start);
  return IMPORTED;
}
