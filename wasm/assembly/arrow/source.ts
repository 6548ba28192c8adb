// Reads of the source's buffers, each checked against the buffer's end. The buffers stay in JavaScript,
// since one message may be larger than all of our memory. Short reads go through a cache of pages.
import { allocate, allocateZeroed } from "../arena";
import { pull } from "./arrow";
import { Step } from "./step";

// An array's buffers.
export const VALIDITY = 0;
export const VALUES = 1;
export const DATA = 2;

/** The most values that are read at once. */
export const BLOCK_VALUES: usize = 4096;
const WIDEST_VALUE: usize = 32;
/** No message is this long, so whatever ends before it is safe in 32 bits. */
export const FARTHEST: u64 = 1 << 30;

const PAGE_BITS = 11;
const PAGE_BYTES: usize = 1 << PAGE_BITS;
/** A page is cached with this much of the next, so that no short read is split. */
const SHORT_READ: usize = 256;
const LINE_BYTES = PAGE_BYTES + SHORT_READ;
const LINES: usize = 512;

/** Says which page a line of the cache holds. */
@unmanaged
class Tag {
  array: i32;
  buffer: i32;
  page: usize;
  length: usize;
}

let tags: usize = 0;
let lines: usize = 0;
let block: usize = 0;

export function openSource(): void {
  tags = allocateZeroed(LINES * offsetof<Tag>());
  lines = allocate(LINES * LINE_BYTES);
  block = allocate(BLOCK_VALUES * WIDEST_VALUE);
}

/** The address of at most a block of source bytes, good until the next read. 0 if the buffer lacks them. */
export function peek(step: Step, buffer: i32, offset: u64, length: usize): usize {
  if (offset >= FARTHEST) return 0;
  if (length <= SHORT_READ) return peekShort(step.array, buffer, <usize>offset, length);
  return pull(step.array, buffer, <usize>offset, length, block) === length ? block : 0;
}

function peekShort(array: i32, buffer: i32, offset: usize, length: usize): usize {
  const page = offset >> PAGE_BITS;
  // Odd factors spread the first pages of different buffers over the lines.
  const index = (page + <usize>(array * 97 + buffer * 173)) & (LINES - 1);
  const tag = changetype<Tag>(tags + index * offsetof<Tag>());
  const line = lines + index * LINE_BYTES;
  if (tag.page !== page || tag.array !== array || tag.buffer !== buffer || tag.length === 0) {
    tag.array = array;
    tag.buffer = buffer;
    tag.page = page;
    tag.length = pull(array, buffer, page << PAGE_BITS, LINE_BYTES, line);
  }
  const start = offset & (PAGE_BYTES - 1);
  return start + length <= tag.length ? line + start : 0;
}

/** Copies source bytes to a builder, and may write a vector past them. False if the buffer lacks them. */
export function copySource(step: Step, buffer: i32, offset: u64, length: usize, to: usize): bool {
  if (length === 0) return true;
  if (offset >= FARTHEST) return false;
  if (length > SHORT_READ) return pull(step.array, buffer, <usize>offset, length, to) === length;
  const from = peekShort(step.array, buffer, <usize>offset, length);
  if (from === 0) return false;
  for (let at: usize = 0; at < length; at += 16) v128.store(to + at, v128.load(from + at));
  return true;
}
