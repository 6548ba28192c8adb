// Text goes through one small buffer, since a row's JSON can be far larger than the row.
// A writer takes the place to write at, and returns the end of what it wrote.
import { allocate } from "../arena";
import { Column } from "../column";
import { flushText } from "../host";

const BUFFER_BYTES: usize = 256 << 10;
/** What a writer may add, beside one key, between calls to `makeRoom`. */
const HEADROOM: usize = 8 << 10;

/** A writer may load the vector that ends where it stands. */
const LOOK_BACK: usize = 16;

let buffer: usize = 0;
let limit: usize = 0;
let flushed: usize = 0;

export function openOutput(root: Column): usize {
  buffer = allocate(LOOK_BACK + BUFFER_BYTES + HEADROOM + longestKey(root)) + LOOK_BACK;
  limit = buffer + BUFFER_BYTES;
  flushed = 0;
  return buffer;
}

function longestKey(column: Column): usize {
  let longest = column.keyLength;
  for (let index = 0; index < column.childCount; index++)
    longest = max(longest, longestKey(column.child(index)));
  return longest;
}

// @inline
export function makeRoom(out: usize): usize {
  return out < limit ? out : flush(out);
}

export function flush(out: usize): usize {
  flushText(buffer, out);
  flushed += out - buffer;
  return buffer;
}

export function bytesWritten(out: usize): usize {
  return flushed + (out - buffer);
}

// @inline
export function writeChar(out: usize, char: u32): usize {
  store<u8>(out, char);
  return out + 1;
}

export function writeAscii(out: usize, text: string): usize {
  for (let index = 0; index < text.length; index++) out = writeChar(out, text.charCodeAt(index));
  return out;
}
