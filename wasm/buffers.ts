// A batch taken apart into its Arrow buffers, and put together from them.
import type { DataType, StructType } from "../schema/types.ts";
import * as abi from "./assembly/abi.ts";
import { Batch } from "./batch.ts";
import { describeSchema } from "./descriptor.ts";
import { childFields, layouts } from "./layout.ts";
import { bufferTable, headerBytes, wordAt } from "./message.ts";

export interface ColumnData {
  readonly length: number;
  readonly nullCount: number;
  /** As many as `layouts` says. Validity is empty when there are no nulls, and offsets start at 0. */
  readonly buffers: readonly Uint8Array[];
  /** One for each of `childFields`. */
  readonly children: readonly ColumnData[];
}

const alignment = 8;
const wordsPerEntry = abi.MESSAGE_ENTRY_BYTES / 4;

/** Views of a batch's columns, aligned for any typed array. */
export function columnsOf(batch: Batch): ColumnData[] {
  const message = batch.message.byteOffset % alignment === 0 ? batch.message : new Uint8Array(batch.message);
  const body = headerBytes(message);
  let node = abi.MESSAGE_NODES;
  let buffer = bufferTable(wordAt(message, abi.MESSAGE_NODE_COUNT));

  function readColumn(type: DataType): ColumnData {
    const length = wordAt(message, node);
    const nullCount = wordAt(message, node + 8);
    node += abi.MESSAGE_ENTRY_BYTES;
    const buffers: Uint8Array[] = [];
    while (buffers.length < layouts[type.kind].bufferCount) {
      const start = body + wordAt(message, buffer);
      buffers.push(message.subarray(start, start + wordAt(message, buffer + 8)));
      buffer += abi.MESSAGE_ENTRY_BYTES;
    }
    return { length, nullCount, buffers, children: childFields(type).map((child) => readColumn(child.type)) };
  }
  return batch.schema.fields.map(({ type }) => readColumn(type));
}

/** Copies columns into a batch. Nothing checks them against the schema, so they must be our own work. */
export function batchOf<Row>(
  schema: StructType<Row>,
  numRows: number,
  columns: readonly ColumnData[],
): Batch<Row> {
  const nodes = flatten(columns, []);
  const header = describeSchema(schema).subarray(0, abi.MESSAGE_NODES);
  const body = headerBytes(header);
  let bodyLength = 0;
  for (const { buffers } of nodes) for (const buffer of buffers) bodyLength += padded(buffer.length);

  const message = new Uint8Array(body + bodyLength);
  const words = new Int32Array(message.buffer);
  message.set(header);
  words[abi.MESSAGE_ROWS / 4] = numRows;
  words[abi.MESSAGE_BODY_LENGTH / 4] = bodyLength;
  let nodeEntry = abi.MESSAGE_NODES / 4;
  let bufferEntry = bufferTable(nodes.length) / 4;
  words[bufferEntry - 1] = (body / 4 - bufferEntry) / wordsPerEntry;
  let offset = 0;
  for (const { length, nullCount, buffers } of nodes) {
    words[nodeEntry] = length;
    words[nodeEntry + 2] = nullCount;
    nodeEntry += wordsPerEntry;
    for (const buffer of buffers) {
      words[bufferEntry] = offset;
      words[bufferEntry + 2] = buffer.length;
      bufferEntry += wordsPerEntry;
      if (buffer.length > 0) message.set(buffer, body + offset);
      offset += padded(buffer.length);
    }
  }
  return new Batch(schema, message);
}

function flatten(columns: readonly ColumnData[], nodes: ColumnData[]): ColumnData[] {
  for (const column of columns) {
    nodes.push(column);
    flatten(column.children, nodes);
  }
  return nodes;
}

function padded(length: number): number {
  return Math.ceil(length / alignment) * alignment;
}

export function bytesOf(values: ArrayBufferView): Uint8Array {
  return new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
}

/** A column of nulls. Where `nullable` is false it holds zeros, as a field under a null struct does. */
export function blankColumn(type: DataType, length: number, nullable = true): ColumnData {
  const { width, bufferCount } = layouts[type.kind];
  const hasOffsets = bufferCount === 3 || type.kind === "array" || type.kind === "map";
  const bitmapBytes = Math.ceil(length / 8);
  const valueBytes = type.kind === "boolean" ? bitmapBytes : (length + Number(hasOffsets)) * width;
  const sizes = [nullable ? bitmapBytes : 0, valueBytes, 0].slice(0, bufferCount);
  return {
    length,
    nullCount: nullable ? length : 0,
    buffers: sizes.map((size) => new Uint8Array(size)),
    children: childFields(type).map((child) =>
      blankColumn(child.type, hasOffsets ? 0 : length, child.nullable),
    ),
  };
}
