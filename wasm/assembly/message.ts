// Arrow record batch messages, in the fixed layout of `abi.ts`.
import {
  BOOLEAN,
  MESSAGE_BODY_LENGTH,
  MESSAGE_BUFFER_COUNT_BYTES,
  MESSAGE_ENTRY_BYTES,
  MESSAGE_METADATA_LENGTH,
  MESSAGE_NODE_COUNT,
  MESSAGE_NODES,
  MESSAGE_PREFIX_BYTES,
  MESSAGE_ROWS,
  STRUCT,
} from "./abi";
import { alignUp, allocate, allocateZeroed } from "./arena";
import { bitsIn, Column } from "./column";

const BUFFER_ALIGNMENT: usize = 8;

let nextNode: usize = 0;
let nextBuffer: usize = 0;
let body: usize = 0;
let bodyLength: usize = 0;

export function rowsIn(message: usize): usize {
  return load<u32>(message, MESSAGE_ROWS);
}

function headerBytes(header: usize): usize {
  return MESSAGE_PREFIX_BYTES + load<u32>(header, MESSAGE_METADATA_LENGTH);
}

function startWalk(message: usize): void {
  nextNode = message + MESSAGE_NODES;
  nextBuffer =
    nextNode + load<u32>(message, MESSAGE_NODE_COUNT) * MESSAGE_ENTRY_BYTES + MESSAGE_BUFFER_COUNT_BYTES;
  body = message + headerBytes(message);
  bodyLength = 0;
}

/** The most that a message needs beyond `bitsIn` its rows: its header, last offsets and padding. */
export function messageOverhead(descriptor: usize): usize {
  return headerBytes(descriptor) + <usize>load<u32>(descriptor, MESSAGE_NODE_COUNT) * 3 * BUFFER_ALIGNMENT;
}

/** Makes the columns of `root` views of one of our own messages, which needs no check. */
export function viewMessage(root: Column, message: usize): Column {
  startWalk(message);
  for (let index = 0; index < root.childCount; index++) viewColumn(root.child(index));
  return root;
}

function viewColumn(column: Column): void {
  const nullCount = load<u32>(nextNode, 8);
  nextNode += MESSAGE_ENTRY_BYTES;
  const validity = takeBuffer();
  column.validity = nullCount === 0 ? 0 : validity;
  if (column.kind !== STRUCT) column.values = takeBuffer();
  if (column.hasData) column.data = takeBuffer();
  for (let index = 0; index < column.childCount; index++) viewColumn(column.child(index));
}

function takeBuffer(): usize {
  const start = body + load<u32>(nextBuffer);
  nextBuffer += MESSAGE_ENTRY_BYTES;
  return start;
}

/** Packs the first `rows` of a builder into a new message. */
export function finishMessage(descriptor: usize, root: Column, rows: usize): usize {
  const size = messageOverhead(descriptor) + <usize>(bitsIn(root, 0, rows) >> 3);
  const message = startMessage(descriptor, allocate(size));
  for (let index = 0; index < root.childCount; index++) packColumn(root.child(index), rows);
  return endMessage(message, rows);
}

function startMessage(descriptor: usize, message: usize): usize {
  memory.copy(message, descriptor, MESSAGE_NODES);
  startWalk(message);
  store<u32>(nextBuffer - 8, 0);
  store<u32>(nextBuffer - 4, (body - nextBuffer) / MESSAGE_ENTRY_BYTES);
  return message;
}

function endMessage(message: usize, rows: usize): usize {
  store<u64>(message, rows, MESSAGE_ROWS);
  store<u64>(message, bodyLength, MESSAGE_BODY_LENGTH);
  return message;
}

function packColumn(column: Column, length: usize): void {
  const bitmapBytes = (length + 7) >> 3;
  const nullCount = length - packBits(column.validity, length);
  addNode(length, nullCount);
  addBuffer(nullCount === 0 ? 0 : bitmapBytes);

  if (column.kind === STRUCT) {
    for (let index = 0; index < column.childCount; index++) packColumn(column.child(index), length);
  } else if (column.kind === BOOLEAN) {
    packBits(column.values, length);
    addBuffer(bitmapBytes);
  } else if (column.hasOffsets) {
    copyBuffer(column.values, (length + 1) * column.width);
    if (column.hasData) copyBuffer(column.data, column.offset(length));
    else packColumn(column.child(0), column.offset(length));
  } else {
    copyBuffer(column.values, length * column.width);
  }
}

/** Writes bytes of 0 or 1 as a bitmap at the end of the body, and counts the ones. */
function packBits(flags: usize, length: usize): usize {
  const bitmap = body + bodyLength;
  let ones: usize = 0;
  for (let at: usize = 0; at < length; at += 16) {
    let bits = <u32>i8x16.bitmask(i8x16.shl(v128.load(flags + at), 7));
    if (length - at < 16) bits &= (1 << (<u32>(length - at))) - 1;
    store<u16>(bitmap + (at >> 3), bits);
    ones += popcnt(bits);
  }
  return ones;
}

function copyBuffer(from: usize, size: usize): void {
  memory.copy(body + bodyLength, from, size);
  addBuffer(size);
}

function addNode(length: usize, nullCount: usize): void {
  store<u64>(nextNode, length);
  store<u64>(nextNode, nullCount, 8);
  nextNode += MESSAGE_ENTRY_BYTES;
}

/** Makes the next `size` bytes of the body a buffer, and gives its address. */
function addBuffer(size: usize): usize {
  const start = body + bodyLength;
  store<u64>(nextBuffer, bodyLength);
  store<u64>(nextBuffer, size, 8);
  nextBuffer += MESSAGE_ENTRY_BYTES;
  store<u64>(start + size, 0);
  bodyLength += alignUp(size, BUFFER_ALIGNMENT);
  return start;
}

/**
 * A zeroed message with the room that `measure` in `gather.ts` found. The columns of `root` become views of it,
 * for `gather` to fill.
 */
export function reserveMessage(descriptor: usize, root: Column, rows: usize): usize {
  const size = messageOverhead(descriptor) + measuredBytes(root);
  const message = startMessage(descriptor, allocateZeroed(size));
  for (let index = 0; index < root.childCount; index++) reserveColumn(root.child(index));
  return endMessage(message, rows);
}

function measuredBytes(column: Column): usize {
  const bitmaps = ((column.capacity + 7) >> 3) << (<usize>(column.kind === BOOLEAN));
  let bytes = bitmaps + (column.kind === BOOLEAN ? 0 : column.capacity * column.width) + column.dataCapacity;
  for (let index = 0; index < column.childCount; index++) bytes += measuredBytes(column.child(index));
  return bytes;
}

function reserveColumn(column: Column): void {
  const length = column.capacity;
  const bitmapBytes = (length + 7) >> 3;
  addNode(length, column.nullCount);
  const validity = addBuffer(column.nullCount === 0 ? 0 : bitmapBytes);
  column.validity = column.nullCount === 0 ? 0 : validity;
  if (column.kind === BOOLEAN) column.values = addBuffer(bitmapBytes);
  else if (column.kind !== STRUCT)
    column.values = addBuffer((length + <usize>column.hasOffsets) * column.width);
  if (column.hasData) column.data = addBuffer(column.dataCapacity);
  for (let index = 0; index < column.childCount; index++) reserveColumn(column.child(index));
}
