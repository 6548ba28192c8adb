// All memory comes from here. Nothing is freed: each call from outside starts from an empty arena.
import { forgetBlocks, GAP_BYTES, watchBlock } from "./bounds";

const PAGE_BITS = 16;
const ALIGNMENT: usize = 16;
/** Vector loads and stores may run this far past the end of any block. */
const OVERRUN: usize = 64;

let top: usize = 0;

export function resetArena(): void {
  releaseTo(alignUp(__heap_base, ALIGNMENT));
}

export function arenaTop(): usize {
  return top;
}

/** Gives back everything allocated since `arenaTop` returned `mark`. */
export function releaseTo(mark: usize): void {
  if (isDefined(CHECKS_BOUNDS)) forgetBlocks(mark, top);
  top = mark;
}

/** The block holds whatever an earlier call left there, so never hand out a byte that was not written. */
export function allocate(size: usize): usize {
  const start = top;
  top = alignUp(start + size, ALIGNMENT);
  if (isDefined(CHECKS_BOUNDS)) top += GAP_BYTES;
  const missingPages = <i32>((top + OVERRUN) >> PAGE_BITS) + 1 - memory.size();
  if (top < start || (missingPages > 0 && memory.grow(missingPages) < 0)) unreachable();
  if (isDefined(CHECKS_BOUNDS)) watchBlock(start, size);
  return start;
}

export function allocateZeroed(size: usize): usize {
  const start = allocate(size);
  memory.fill(start, 0, size);
  return start;
}

/** A zeroed instance of an unmanaged class. */
export function create<T>(): T {
  return changetype<T>(allocateZeroed(offsetof<T>()));
}

export function alignUp(size: usize, alignment: usize): usize {
  return (size + alignment - 1) & ~(alignment - 1);
}
