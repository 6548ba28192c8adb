// Sends keys to partitions as Kafka does, so that a key keeps its partition from one system to the other.
import { allocate } from "./arena";
import { Column } from "./column";
import { writeQuoted } from "./encode/values";

/** Room for the text of any scalar that is not a string. */
const TEXT = memory.data(128);
/** The float writer looks back from what it has written. */
const TEXT_START = 16;

/** Gives the address of each row's partition, as 32-bit numbers. */
export function assignPartitions(
  root: Column,
  field: i32,
  rows: usize,
  partitions: u32,
  keyless: u32,
): usize {
  const keys = root.child(field);
  const assigned = allocate(rows << 2);
  for (let row: usize = 0; row < rows; row++) {
    store<u32>(
      assigned + (row << 2),
      keys.isNull(row) ? keyless : (hashKey(keys, row) & 0x7fffffff) % partitions,
    );
  }
  return assigned;
}

function hashKey(keys: Column, row: usize): u32 {
  if (keys.hasData) return murmur2(keys.data + keys.offset(row), keys.data + keys.offset(row + 1));
  const quoted = TEXT + TEXT_START;
  return murmur2(quoted + 1, writeQuoted(quoted, keys, row) - 1);
}

const KAFKA_SEED: u32 = 0x9747b28c;
const MIX: u32 = 0x5bd1e995;

function murmur2(at: usize, end: usize): u32 {
  let hash = KAFKA_SEED ^ <u32>(end - at);
  for (; at + 4 <= end; at += 4) {
    const word = load<u32>(at) * MIX;
    hash = (hash * MIX) ^ ((word ^ (word >> 24)) * MIX);
  }
  if (at < end) hash = (hash ^ (load<u32>(at) & ((1 << (<u32>(end - at) * 8)) - 1))) * MIX;
  hash = (hash ^ (hash >> 13)) * MIX;
  return hash ^ (hash >> 15);
}
