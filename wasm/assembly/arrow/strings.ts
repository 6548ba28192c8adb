import { BAD_UTF8, ROW_TOO_LARGE, STRING } from "../abi";
import { endSlot, reserveData } from "../builder";
import { Column } from "../column";
import { skipCharacter } from "../decode/grammar";
import { BAD_OFFSETS, IMPORTED, LAYOUT_FIXED, LAYOUT_VIEWS, SHORT_BUFFER } from "./abi";
import { attempt } from "./attempt";
import { contentLength, contentStart, importOffsets } from "./offsets";
import { copySource, DATA, peek, VALUES } from "./source";
import { Step } from "./step";

/** A string view. One of up to `INLINE_BYTES` has its bytes in place of all but its length. */
@unmanaged
class View {
  length: i32;
  prefix: u32;
  buffer: i32;
  offset: i32;
}

const INLINE_BYTES = 12;

/** Imports text or binary of any layout. */
export function importStrings(step: Step, column: Column, from: usize, slot: usize, count: usize): i32 {
  const fault =
    step.layout === LAYOUT_VIEWS
      ? importViews(step, column, from, slot, count)
      : importAdjacent(step, column, from, slot, count);
  if (fault !== IMPORTED || column.kind !== STRING) return fault;
  return holdsText(column, slot, count) ? IMPORTED : BAD_UTF8;
}

function importAdjacent(step: Step, column: Column, from: usize, slot: usize, count: usize): i32 {
  const fault = importOffsets(step, column, from, slot, count);
  if (fault !== IMPORTED) return fault;
  const buffer = step.layout === LAYOUT_FIXED ? VALUES : DATA;
  return appendBytes(step, buffer, contentStart, contentLength, column, column.offset(slot));
}

function importViews(step: Step, column: Column, from: usize, slot: usize, count: usize): i32 {
  let used = column.offset(slot);
  for (let index: usize = 0; index < count; index++) {
    const at = <u64>(from + index) * offsetof<View>();
    const address = peek(step, VALUES, at, offsetof<View>());
    if (address === 0) return SHORT_BUFFER;
    const view = changetype<View>(address);
    const length = view.length;
    const isInline = length <= INLINE_BYTES;
    const buffer = isInline ? VALUES : DATA + view.buffer;
    if (length < 0 || (!isInline && (buffer < DATA || view.offset < 0))) return BAD_OFFSETS;
    const offset = isInline ? at + offsetof<View>("prefix") : <u64>view.offset;
    const fault = appendBytes(step, buffer, offset, length, column, used);
    if (fault !== IMPORTED) return fault;
    used += length;
    endSlot(column, slot + index, used);
  }
  return IMPORTED;
}

function appendBytes(step: Step, buffer: i32, offset: u64, length: usize, column: Column, used: usize): i32 {
  if (attempt.spend(<u64>length * 8) && reserveData(column, used, length)) {
    return copySource(step, buffer, offset, length, column.data + used) ? IMPORTED : SHORT_BUFFER;
  }
  // Tells a damaged length from a large row.
  return peek(step, buffer, offset + length - 1, 1) === 0 ? SHORT_BUFFER : ROW_TOO_LARGE;
}

/** Strings that are valid when joined are valid apart, unless one starts inside a character. */
function holdsText(column: Column, slot: usize, count: usize): bool {
  const data = column.data;
  const end = column.offset(slot + count);
  if (!isUtf8(data + column.offset(slot), data + end)) return false;
  for (let at = slot + 1; at < slot + count; at++) {
    const start = column.offset(at);
    if (start < end && isContinuation(load<u8>(data + start))) return false;
  }
  return true;
}

function isUtf8(start: usize, end: usize): bool {
  let at = start;
  while (at < end) {
    const nonAscii = i8x16.bitmask(v128.load(at));
    if (nonAscii === 0) {
      at += 16;
      continue;
    }
    at += ctz(nonAscii);
    while (at < end && load<i8>(at) < 0) {
      at = skipCharacter(at);
      if (at === 0 || at > end) return false;
    }
  }
  return true;
}

function isContinuation(byte: u8): bool {
  return (byte & 0b1100_0000) === 0b1000_0000;
}
