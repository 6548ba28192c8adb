// The header of our Arrow record batch messages. It is a flatbuffer like any writer's, but always laid out
// the same way, so that neither side needs a flatbuffer library on the hot path.
import * as abi from "./assembly/abi.ts";

const arrowV5 = 4;
const recordBatchTag = 3;

/** The first bytes of a message, with no rows and no body yet. */
export function messageHeader(nodeCount: number, bufferCount: number): Uint8Array {
  const buffers = bufferTable(nodeCount);
  const body = buffers + bufferCount * abi.MESSAGE_ENTRY_BYTES;
  const header = new Uint8Array(abi.MESSAGE_NODES);
  const put = (at: number, values: Int32Array | Int16Array) => header.set(new Uint8Array(values.buffer), at);
  // The continuation mark, the metadata's length, and the way to the Message.
  put(0, Int32Array.of(-1, body - abi.MESSAGE_PREFIX_BYTES, 16));
  // Message: its vtable (sizes, then version, header type, header, body length), then its table.
  put(12, Int16Array.of(12, 20, 16, 18, 4, 8));
  put(24, Int32Array.of(12, 28));
  put(40, Int16Array.of(arrowV5, recordBatchTag));
  // RecordBatch: its vtable (sizes, then length, nodes, buffers), then its table.
  put(44, Int16Array.of(10, 20, 8, 4, 16));
  put(56, Int32Array.of(12, 16));
  put(72, Int32Array.of(buffers - abi.MESSAGE_NODE_COUNT, nodeCount));
  return header;
}

/** Where the entries for the buffers begin. Their count is the word before. */
export function bufferTable(nodeCount: number): number {
  return abi.MESSAGE_NODES + nodeCount * abi.MESSAGE_ENTRY_BYTES + abi.MESSAGE_BUFFER_COUNT_BYTES;
}

/** A little-endian 32-bit number, at any alignment. */
export function wordAt(bytes: Uint8Array, at: number): number {
  return (
    (bytes[at] ?? 0) |
    ((bytes[at + 1] ?? 0) << 8) |
    ((bytes[at + 2] ?? 0) << 16) |
    ((bytes[at + 3] ?? 0) << 24)
  );
}

export function headerBytes(bytes: Uint8Array, message = 0): number {
  return abi.MESSAGE_PREFIX_BYTES + wordAt(bytes, message + abi.MESSAGE_METADATA_LENGTH);
}

export function messageBytes(bytes: Uint8Array, message = 0): number {
  return headerBytes(bytes, message) + wordAt(bytes, message + abi.MESSAGE_BODY_LENGTH);
}
