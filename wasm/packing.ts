// New batches from the rows of old ones. A call needs WASM memory of about twice its batches.

import { EdgeframeError } from "../schema/errors.ts";
import { sameType } from "../schema/same-type.ts";
import type { Batch } from "./batch.ts";
import { bytesOf } from "./buffers.ts";
import { columnIndex } from "./columns.ts";
import { type Codec, withCodec } from "./instance.ts";

interface PackingExports {
  openView(descriptor: number, message: number): number;
  concat(descriptor: number, start: number, end: number, rows: number): number;
  slice(descriptor: number, source: number, start: number, end: number): number;
  take(descriptor: number, source: number, indices: number, count: number): number;
  endWithin(descriptor: number, source: number, start: number, rows: number, maxBytes: number): number;
  assignPartitions(source: number, field: number, rows: number, partitions: number, keyless: number): number;
}

/** A batch inside the module, to cut new ones from. */
class Source<Row> {
  readonly codec: Codec<PackingExports>;
  readonly batch: Batch<Row>;
  readonly descriptor: number;
  readonly view: number;

  constructor(codec: Codec<PackingExports>, batch: Batch<Row>) {
    this.codec = codec;
    this.batch = batch;
    this.descriptor = codec.putSchema(batch.schema);
    this.view = codec.exports.openView(this.descriptor, codec.put(batch.message));
  }

  slice(start: number, end: number): Batch<Row> {
    return this.#cut(() => this.codec.exports.slice(this.descriptor, this.view, start, end));
  }

  take(rows: Uint32Array): Batch<Row> {
    const { codec } = this;
    return this.#cut(() =>
      codec.exports.take(this.descriptor, this.view, codec.put(bytesOf(rows)), rows.length),
    );
  }

  #cut(pack: () => number): Batch<Row> {
    const mark = this.codec.exports.arenaTop();
    const piece = this.codec.takeBatch(this.batch.schema, pack());
    this.codec.exports.releaseTo(mark);
    return piece;
  }
}

function withSource<Row, Result>(batch: Batch<Row>, call: (source: Source<Row>) => Result): Result {
  return withCodec((codec: Codec<PackingExports>) => call(new Source(codec, batch)));
}

/** Joins one or more batches of one schema. */
export function concatBatches<Row>(batches: readonly Batch<Row>[]): Batch<Row> {
  const [first] = batches;
  if (first === undefined) throw new RangeError("Cannot concatenate no batches.");
  if (batches.length === 1) return first;
  let rows = 0;
  let length = 0;
  for (const batch of batches) {
    if (!sameType(batch.schema, first.schema))
      throw new TypeError("Cannot concatenate batches of different schemas.");
    rows += batch.numRows;
    length += batch.byteLength;
  }
  return withCodec((codec: Codec<PackingExports>) => {
    const start = codec.putAll(
      batches.map((batch) => batch.message),
      length,
    );
    const message = codec.exports.concat(codec.putSchema(first.schema), start, start + length, rows);
    return codec.takeBatch(first.schema, message);
  });
}

/** The rows from `start` up to `end`. Both are clamped to the batch. */
export function sliceBatch<Row>(batch: Batch<Row>, start: number, end = batch.numRows): Batch<Row> {
  const last = Math.max(0, Math.min(end, batch.numRows));
  const first = Math.max(0, Math.min(start, last));
  if (first === 0 && last === batch.numRows) return batch;
  return withSource(batch, (source) => source.slice(first, last));
}

/** The rows at these indices, in their order. An index may repeat. */
export function takeRows<Row>(batch: Batch<Row>, rows: Uint32Array): Batch<Row> {
  for (const row of rows) {
    if (row >= batch.numRows) throw new RangeError(`Cannot take row ${row} of a batch of ${batch.numRows}.`);
  }
  return withSource(batch, (source) => source.take(rows));
}

/** Consecutive pieces of at most `maxBytes`. A row that is larger than that gets a piece to itself. */
export function splitBySize<Row>(batch: Batch<Row>, maxBytes: number): Batch<Row>[] {
  if (batch.byteLength <= maxBytes || batch.numRows <= 1) return [batch];
  return withSource(batch, (source) => {
    const { codec, descriptor, view } = source;
    const pieces: Batch<Row>[] = [];
    for (let start = 0; start < batch.numRows; ) {
      const end = codec.exports.endWithin(descriptor, view, start, batch.numRows, Math.max(0, maxBytes));
      pieces.push(source.slice(start, end));
      start = end;
    }
    return pieces;
  });
}

/**
 * The rows of each partition that gets any, in their order. As in Kafka, a key's partition is the murmur2 hash
 * of its text. Rows with a null key go to `keylessPartition`.
 */
export function splitByKey<Row>(
  batch: Batch<Row>,
  column: string,
  partitions: number,
  keylessPartition: number,
): Map<number, Batch<Row>> {
  const field = columnIndex(batch.schema, column);
  const kind = batch.schema.fields[field]?.type.kind;
  if (kind === "array" || kind === "map" || kind === "struct") {
    const detail = `The key ${JSON.stringify(column)} is of type ${kind.toUpperCase()}. Choose a column of single values.`;
    throw new EdgeframeError("invalid_option", detail, { field: column });
  }
  return withSource(batch, (source) => {
    const { codec, view } = source;
    const assigned = codec.exports.assignPartitions(view, field, batch.numRows, partitions, keylessPartition);
    const groups = groupRows(new Uint32Array(codec.heap.buffer, assigned, batch.numRows), partitions);
    return new Map(
      groups.map(([partition, rows]) => [
        partition,
        rows.length === batch.numRows ? batch : source.take(rows),
      ]),
    );
  });
}

/** A counting sort, since a batch can have millions of rows. */
function groupRows(assigned: Uint32Array, partitions: number): [partition: number, rows: Uint32Array][] {
  const next = new Array<number>(partitions).fill(0);
  for (const partition of assigned) next[partition] = (next[partition] ?? 0) + 1;
  const sorted = new Uint32Array(assigned.length);
  const groups: [number, Uint32Array][] = [];
  let start = 0;
  for (const [partition, count] of next.entries()) {
    if (count > 0) groups.push([partition, sorted.subarray(start, start + count)]);
    next[partition] = start;
    start += count;
  }
  assigned.forEach((partition, row) => {
    const place = next[partition] ?? 0;
    sorted[place] = row;
    next[partition] = place + 1;
  });
  return groups;
}
