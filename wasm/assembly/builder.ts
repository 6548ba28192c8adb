// Columns being written. A value goes to a numbered slot, and a string or an array starts where the slot
// before it ended. So writing a slot again replaces it, and a bad row needs no undoing.
import { STRUCT } from "./abi";
import { allocate, arenaTop } from "./arena";
import { Column, openSchema } from "./column";

/** A vector may be stored at the last byte of a buffer. */
const SLACK: usize = 32;

let ceiling: usize = 0;
/** Two bytes of text, `{}`, can stand for thousands of nulls, so a read keeps count of them. */
let nulls: u32 = 0;

/** A builder of rows. It refuses to grow once the arena has taken `budget` more bytes. */
export function openBuilder(descriptor: usize, rows: usize, budget: usize): Column {
  const root = openSchema(descriptor);
  startBuffers(root);
  nulls = 0;
  ceiling = usize.MAX_VALUE;
  reserveSlots(root, rows);
  ceiling = budget === UNLIMITED ? UNLIMITED : arenaTop() + budget;
  return root;
}

// @inline
export function nullsWritten(): u32 {
  return nulls;
}

// @inline
export function countNulls(count: u32): void {
  nulls += count;
}

export const UNLIMITED: usize = usize.MAX_VALUE;

function startBuffers(column: Column): void {
  if (column.hasOffsets) {
    column.values = allocate(sizeof<u32>());
    store<u32>(column.values, 0);
  }
  for (let index = 0; index < column.childCount; index++) startBuffers(column.child(index));
}

/** Makes room for `count` slots, in a struct's fields too. False when the budget is spent. */
// @inline
export function reserveSlots(column: Column, count: usize): bool {
  return count <= column.capacity || growSlots(column, max(count, column.capacity << 1));
}

function growSlots(column: Column, capacity: usize): bool {
  if (column.kind === STRUCT) {
    for (let index = 0; index < column.childCount; index++) {
      if (!growSlots(column.child(index), capacity)) return false;
    }
  }
  if (!isAffordable(<u64>capacity * (column.width + 1))) return false;
  const kept = min(column.capacity, capacity);
  const lastOffset: usize = column.hasOffsets ? sizeof<u32>() : 0;
  column.validity = move(column.validity, kept, capacity);
  column.values = move(column.values, kept * column.width + lastOffset, capacity * column.width + lastOffset);
  column.capacity = capacity;
  return true;
}

/** Makes room for `more` bytes after the first `used`. False when the budget is spent. */
export function reserveData(column: Column, used: usize, more: usize): bool {
  if (used + more <= column.dataCapacity) return true;
  const capacity = max(used + more + SLACK, column.dataCapacity << 1);
  if (!isAffordable(capacity)) return false;
  column.data = move(column.data, used, capacity);
  column.dataCapacity = capacity;
  return true;
}

function isAffordable(bytes: u64): bool {
  return <u64>arenaTop() + bytes <= <u64>ceiling;
}

function move(from: usize, used: usize, size: usize): usize {
  const to = allocate(size + SLACK);
  if (used !== 0) memory.copy(to, from, used);
  return to;
}

// @inline
export function markValid(column: Column, slot: usize): void {
  store<u8>(column.validity + slot, 1);
}

/** Ends a string at a byte, or an array at a slot of its elements. */
// @inline
export function endSlot(column: Column, slot: usize, offset: usize): void {
  store<u32>(column.values + (slot << 2), offset, 4);
}

export function writeNull(column: Column, slot: usize): void {
  writeZero(column, slot);
  store<u8>(column.validity + slot, 0);
}

function writeZero(column: Column, slot: usize): void {
  if (column.hasOffsets) endSlot(column, slot, column.offset(slot));
  // Later slots are not written yet, so one vector clears a value of any width.
  else if (column.kind !== STRUCT) v128.store(column.values + slot * column.width, i8x16.splat(0));
  else {
    countNulls(column.childCount);
    // Readers refuse a null in a NOT NULL field even when its struct is null.
    for (let index = 0; index < column.childCount; index++) {
      const field = column.child(index);
      writeZero(field, slot);
      store<u8>(field.validity + slot, field.nullable ? 0 : 1);
    }
  }
}
