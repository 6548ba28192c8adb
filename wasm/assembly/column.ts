import {
  BINARY,
  BOOLEAN,
  MAP,
  MESSAGE_NODES,
  RECORD_BYTES,
  RECORD_CHILD_COUNT,
  RECORD_KEY_LENGTH,
  RECORD_KIND,
  RECORD_NULLABLE,
  RECORD_PRECISION,
  RECORD_SCALE,
  RECORD_WIDTH,
  STRING,
  STRUCT,
} from "./abi";
import { alignUp, allocateZeroed, create } from "./arena";

/**
 * One node of a schema, with its buffers. It is either a view of a message (`message.ts`), with bitmaps,
 * or a builder (`builder.ts`), with a byte for each flag and boolean. A map is an array of entry structs.
 */
@unmanaged
export class Column {
  kind: i32;
  nullable: bool;
  /** Bytes for each slot of `values`. */
  width: usize;
  precision: i32;
  scale: i32;
  /** Its place in the descriptor. The row's struct is 0. */
  node: i32;
  /** The JSON before a field's value: `{"name":` for the first field, and `,"name":` for the others. */
  key: usize;
  keyLength: usize;
  childCount: i32;
  children: usize;

  /** In a view, 0 when there are no nulls. */
  validity: usize;
  /** Fixed-width values, or offsets. */
  values: usize;
  /** The bytes of strings. */
  data: usize;
  capacity: usize;
  dataCapacity: usize;
  /** Counted only by `measure`. */
  nullCount: usize;

  // The JSON decoder's state: see `decode/keys.ts`.
  seenIn: u32;
  firstGuess: usize;
  nextGuess: usize;
  hasKeysInTable: bool;

  @inline child(index: i32): Column {
    return changetype<Column>(this.children + <usize>index * offsetof<Column>());
  }

  @inline get hasOffsets(): bool {
    return this.kind >= STRING && this.kind <= MAP;
  }

  @inline get hasData(): bool {
    return this.kind >= STRING && this.kind <= BINARY;
  }

  @inline offset(slot: usize): usize {
    return load<u32>(this.values + (slot << 2));
  }

  /** For views. */
  @inline isNull(slot: usize): bool {
    return this.validity !== 0 && !bitAt(this.validity, slot);
  }
}

// @inline
export function bitAt(bitmap: usize, index: usize): bool {
  return ((<u32>load<u8>(bitmap + (index >> 3)) >> (<u32>index & 7)) & 1) !== 0;
}

let nextRecord: usize = 0;
let nextNode = 0;

/** The struct of a schema's rows, with no buffers yet. */
export function openSchema(descriptor: usize): Column {
  nextRecord = descriptor + MESSAGE_NODES;
  nextNode = 0;
  const root = create<Column>();
  readRecord(root);
  return root;
}

function readRecord(column: Column): void {
  const record = nextRecord;
  column.node = nextNode++;
  column.kind = load<i32>(record, RECORD_KIND);
  column.nullable = load<i32>(record, RECORD_NULLABLE) !== 0;
  column.width = load<u32>(record, RECORD_WIDTH);
  column.precision = load<i32>(record, RECORD_PRECISION);
  column.scale = load<i32>(record, RECORD_SCALE);
  column.childCount = load<i32>(record, RECORD_CHILD_COUNT);
  column.keyLength = load<u32>(record, RECORD_KEY_LENGTH);
  column.key = record + RECORD_BYTES;
  nextRecord = column.key + alignUp(column.keyLength, 4);
  if (column.childCount === 0) return;
  column.children = allocateZeroed(<usize>column.childCount * offsetof<Column>());
  for (let index = 0; index < column.childCount; index++) readRecord(column.child(index));
}

/** The decoded size of some slots, in bits, counting a flag for each whether or not it is null. */
export function bitsIn(column: Column, start: usize, end: usize): u64 {
  let bits = <u64>(end - start) * (1 + (column.kind === BOOLEAN ? 1 : <u64>column.width * 8));
  if (column.kind === STRUCT) {
    for (let index = 0; index < column.childCount; index++) bits += bitsIn(column.child(index), start, end);
  } else if (column.hasData) {
    bits += <u64>(column.offset(end) - column.offset(start)) * 8;
  } else if (column.hasOffsets) {
    bits += bitsIn(column.child(0), column.offset(start), column.offset(end));
  }
  return bits;
}
