// Only in the checked build, which the fuzzers run: each load and store comes through here, and traps unless it is
// in a block of the arena. A load may end past its block, since vectors are loaded whole.

const GRANULE_BITS: usize = 4;
const GRANULE: usize = 1 << GRANULE_BITS;
const WATCHED_BYTES: usize = 64 << 20;
/** For each granule of memory, how many of its bytes are in a block. */
const SHADOW = memory.data(isDefined(CHECKS_BOUNDS) ? 4 << 20 : 1);

/** Left free after each block, for a stray access to fall into. */
export const GAP_BYTES: usize = 64;

export function watchBlock(start: usize, size: usize): void {
  if (start + size >= WATCHED_BYTES) unreachable();
  memory.fill(SHADOW + (start >> GRANULE_BITS), <u8>GRANULE, size >> GRANULE_BITS);
  store<u8>(SHADOW + ((start + size) >> GRANULE_BITS), size & (GRANULE - 1));
  // What an earlier call left behind must not pass for a value.
  memory.fill(start, 0xa5, size);
}

export function forgetBlocks(start: usize, end: usize): void {
  if (end > start) memory.fill(SHADOW + (start >> GRANULE_BITS), 0, (end - start) >> GRANULE_BITS);
}

function check(at: usize): usize {
  const isConstant = at >= 1024 && at < __heap_base;
  if (isConstant) return at;
  if (at >= WATCHED_BYTES || (at & (GRANULE - 1)) >= <usize>load<u8>(SHADOW + (at >> GRANULE_BITS)))
    unreachable();
  return at;
}

function checkRange(at: usize, size: usize): usize {
  for (let byte: usize = 0; byte < size; byte += GRANULE) check(at + byte);
  if (size > 0) check(at + size - 1);
  return at;
}

export function loadAt(at: usize, offset: usize = 0): usize {
  return check(at + offset);
}

export function storeAt<T>(at: usize, offset: usize = 0): usize {
  return checkRange(at + offset, sizeof<T>());
}

export function checkedCopy(to: usize, from: usize, size: usize): void {
  memory.copy(checkRange(to, size), checkRange(from, size), size);
}

export function checkedFill(to: usize, byte: u8, size: usize): void {
  memory.fill(checkRange(to, size), byte, size);
}
