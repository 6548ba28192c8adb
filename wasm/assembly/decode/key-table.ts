// A hash table from the text of a key, in some object, to what that key means. It may forget.
import { allocateZeroed } from "../arena";
import { sameBytes } from "../text/chars";

@unmanaged
export class KeyEntry {
  /** 0 while the entry is free. */
  owner: usize;
  text: usize;
  length: usize;
  meaning: i32;
}

/** Keys made to collide cost no more than this. */
const MOST_PROBES = 8;
const MULTIPLIER: u64 = 0x9e3779b97f4a7c15;

let entries: usize = 0;
let indexBits: u32 = 0;

/** Drops the table. The next one is made on first use, with room for `keys`. */
export function resetKeyTable(keys: u32): void {
  entries = 0;
  indexBits = max(8, 34 - clz(keys));
}

/** The key's entry. Failing that, one to fill in, whose `owner` is 0. */
// @inline
export function findKey(owner: usize, text: usize, length: usize): KeyEntry {
  if (entries === 0) entries = allocateZeroed(offsetof<KeyEntry>() << indexBits);
  let index = <u32>(hashKey(owner, text, length) >> (64 - indexBits));
  let entry = changetype<KeyEntry>(0);
  for (let probe = 0; probe < MOST_PROBES; probe++) {
    entry = changetype<KeyEntry>(entries + <usize>index * offsetof<KeyEntry>());
    if (entry.owner === 0) return entry;
    if (entry.owner === owner && entry.length === length && sameBytes(entry.text, text, length)) return entry;
    index = (index + 1) & ((1 << indexBits) - 1);
  }
  entry.owner = 0;
  return entry;
}

export function rememberKey(entry: KeyEntry, owner: usize, text: usize, length: usize, meaning: i32): void {
  entry.owner = owner;
  entry.text = text;
  entry.length = length;
  entry.meaning = meaning;
}

/** Keys come with their quotes, so none is empty. */
// @inline
function hashKey(owner: usize, text: usize, length: usize): u64 {
  let hash = <u64>owner;
  for (; length > 8; length -= 8) {
    hash = rotl((hash ^ load<u64>(text)) * MULTIPLIER, 29);
    text += 8;
  }
  const tail = load<u64>(text) & (u64.MAX_VALUE >> <u64>(64 - length * 8));
  return (hash ^ tail) * MULTIPLIER;
}
