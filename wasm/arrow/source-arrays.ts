import { EdgeframeError } from "../../schema/errors.ts";
import { damagedArrow } from "./errors.ts";
import type { FlatTable } from "./flatbuffer-reader.ts";
import { recordBatchSlots } from "./format.ts";
import { bufferCount, childTypes, type SourceType, type StructSource } from "./source-types.ts";

/** Both a node (length, nulls) and a buffer (offset, length) are two int64s. */
const entryBytes = 16;
const maxLength = 2 ** 31 - 1;

/** One column's part of a message. Its lengths are only claims: the module checks each read. */
export interface SourceArray {
  readonly type: SourceType;
  readonly length: number;
  readonly hasNulls: boolean;
  /** Undefined if the array has no such buffer, or it lies outside the body. */
  buffer(index: number): Uint8Array | undefined;
}

export interface SourceBatch {
  readonly rows: number;
  readonly arrays: ReadonlyMap<SourceType, SourceArray>;
}

/** Finds the array of `row`, and of each type inside it, in a RecordBatch table. */
export function readSourceBatch(table: FlatTable, body: Uint8Array, row: StructSource): SourceBatch {
  if (table.table(recordBatchSlots.compression) !== undefined) throw compressed();
  const rows = asLength(Number(table.int64(recordBatchSlots.rows)));
  const nodes = new Entries(table.vector(recordBatchSlots.nodes, entryBytes), entryBytes);
  const buffers = new Entries(table.vector(recordBatchSlots.buffers, entryBytes), entryBytes);
  const variadicCounts = new Entries(table.vector(recordBatchSlots.variadicCounts, 8), 8);
  const arrays = new Map<SourceType, SourceArray>();
  arrays.set(row, { type: row, length: rows, hasNulls: false, buffer: () => undefined });

  function visit(type: SourceType): SourceArray {
    const node = nodes.take(1);
    const hasDataBuffers = (type.kind === "utf8" || type.kind === "binary") && type.layout === "views";
    const count =
      bufferCount(type) + (hasDataBuffers ? asLength(variadicCounts.int64(variadicCounts.take(1), 0)) : 0);
    const first = buffers.take(count);
    const array: SourceArray = {
      type,
      length: asLength(nodes.int64(node, 0)),
      // Some writers give -1 for "not counted", so any count but zero means that the bitmap decides.
      hasNulls: type.kind !== "null" && nodes.int64(node, 1) !== 0,
      buffer(index) {
        if (index < 0 || index >= count) return undefined;
        const start = buffers.int64(first + index, 0);
        const end = start + buffers.int64(first + index, 1);
        return start >= 0 && start <= end && end <= body.length ? body.subarray(start, end) : undefined;
      },
    };
    arrays.set(type, array);
    for (const child of childTypes(type)) visit(child);
    return array;
  }

  for (const column of row.fields) {
    const { length } = visit(column.type);
    if (length !== rows) throw damagedArrow(`a record batch of ${rows} rows has a column of ${length}`);
  }
  if (!nodes.exhausted || !buffers.exhausted) throw mismatched();
  return { rows, arrays };
}

/** A vector of structs of int64s, handed out in order. */
class Entries {
  readonly #view: DataView;
  readonly #width: number;
  #taken = 0;

  constructor(view: DataView, width: number) {
    this.#view = view;
    this.#width = width;
  }

  get exhausted(): boolean {
    return this.#taken * this.#width === this.#view.byteLength;
  }

  /** Gives the index of the first. */
  take(count: number): number {
    this.#taken += count;
    if (this.#taken * this.#width > this.#view.byteLength) throw mismatched();
    return this.#taken - count;
  }

  /** Rounded past 2^53, which is out of range for every use. */
  int64(entry: number, member: number): number {
    const at = entry * this.#width + member * 8;
    return this.#view.getInt32(at + 4, true) * 2 ** 32 + this.#view.getUint32(at, true);
  }
}

function asLength(length: number): number {
  if (length < 0 || length > maxLength) throw damagedArrow(`a record batch claims the length ${length}`);
  return length;
}

function mismatched(): EdgeframeError {
  return damagedArrow("a record batch does not have the columns and buffers of its schema");
}

function compressed(): EdgeframeError {
  return new EdgeframeError(
    "invalid_arrow",
    "The Arrow buffers are compressed with LZ4 or Zstandard, which is not supported. Write them with " +
      'compression=None (pyarrow.ipc) or compression="uncompressed" (Feather, Polars), and gzip the whole body instead.',
  );
}
