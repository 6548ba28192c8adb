// Between bytes, batches and packets.
import { type ReadOptions, type StructType, struct } from "../../schema/index.ts";
import {
  ArrowInferrer,
  ArrowReader,
  ArrowWriter,
  type Batch,
  type BatchReader,
  type BatchWriter,
  concatBatches,
  JsonReader,
  JsonWriter,
  sliceBatch,
  splitBySize,
} from "../../wasm/index.ts";
import { joinBytes } from "../bytes.ts";
import { packJson } from "../files/json-packets.ts";
import { contentTypes, locateError, type Packet, type Rows, rowPlace } from "../packets.ts";
import { addToReport, type Report } from "../report.ts";
import { type Chunks, type Input, resume } from "./input.ts";

export type Format = "ndjson" | "json" | "arrow";

/** The codec addresses a message's buffers with 32 bits. */
export const localArrow = { maxMessageBytes: 2 ** 31 - 2 } as const;

/** How much JSON is read at a time. */
export const localPacketSize = 2 * 1024 * 1024;

export async function* readBatches(reader: BatchReader, chunks: Rows<Uint8Array>): AsyncGenerator<Batch> {
  for await (const chunk of chunks) yield* reader.push(chunk);
  yield* reader.end();
}

/** Without a schema, the data's own is used. What a lenient `mode` did is added to `report`. */
export async function* readArrow(
  chunks: Chunks,
  schema: StructType | undefined,
  options: ReadOptions,
  report?: Report,
): AsyncGenerator<Batch> {
  const source = schema ? { schema, chunks } : await arrowSchema(chunks);
  const reader = new ArrowReader(source.schema, { ...options, ...localArrow });
  yield* readBatches(reader, source.chunks);
  if (report) addToReport(report, { locate: rowPlace }, reader.report);
}

/** Reads no further than the schema, and gives all the chunks again. */
export async function arrowSchema(chunks: Chunks) {
  const iterator = chunks[Symbol.asyncIterator]();
  const inferrer = new ArrowInferrer(localArrow);
  const taken: Uint8Array[] = [];
  try {
    while (!inferrer.isSettled) {
      const { done, value } = await iterator.next();
      if (done) break;
      taken.push(value);
      inferrer.push(value);
    }
    return { schema: inferrer.end(), chunks: resume(taken, iterator) };
  } catch (error) {
    await iterator.return?.();
    throw error;
  }
}

/** A bad row of JSON is named by its line. */
export async function* readInput(
  { format, chunks }: Input,
  schema: StructType,
  options: ReadOptions,
  report: Report,
): AsyncGenerator<Batch> {
  if (format === "arrow") return yield* readArrow(chunks, schema, options, report);
  for await (const packet of packJson(chunks, localPacketSize)) {
    const reader = new JsonReader(schema, { ...options, charset: undefined });
    try {
      yield* readBatches(reader, [packet.body]);
    } catch (error) {
      throw locateError(packet, error);
    }
    addToReport(report, packet, reader.report);
  }
}

/** `schema` is for Arrow with no rows, which has no batch to take one from. */
export async function* writeBatches(batches: Rows<Batch>, format: Format, schema?: StructType): Chunks {
  const writerOf = (schema: StructType): BatchWriter =>
    format === "arrow" ? new ArrowWriter(schema) : new JsonWriter({ array: format === "json" });
  let writer: BatchWriter | undefined;
  for await (const batch of batches) {
    writer ??= writerOf(batch.schema);
    yield* writer.write(batch);
  }
  yield* (writer ?? writerOf(schema ?? struct([]))).end();
  if (format === "json") yield new TextEncoder().encode("\n");
}

export function arrowBody(batch: Batch): Uint8Array {
  const writer = new ArrowWriter(batch.schema);
  return joinBytes([...writer.write(batch), ...writer.end()]);
}

/** Bodies of at most `maxBytes`, but for a larger row. No batch waits for the next. */
export async function* packBatches(batches: Rows<Batch>, maxBytes: number): AsyncGenerator<Packet> {
  let rowsBefore = 0;
  for await (const batch of batches) {
    const framing = arrowBody(sliceBatch(batch, 0, 0)).length;
    for (const piece of batch.numRows > 0 ? splitBySize(batch, maxBytes - framing) : []) {
      yield arrowPacket(piece, rowsBefore);
      rowsBefore += piece.numRows;
    }
  }
}

/** Batches of up to `bytes`, cut by their rows alone. So a later row, or the way the rows came, changes none. */
export async function* evenBatches(batches: Rows<Batch>, bytes: number): AsyncGenerator<Batch> {
  let held: Batch[] = [];
  let heldBytes = 0;
  for await (const batch of batches) {
    held.push(batch);
    heldBytes += batch.byteLength;
    if (heldBytes <= bytes) continue;
    const pieces = splitBySize(concatBatches(held), bytes);
    held = pieces.splice(-1);
    heldBytes = held[0]?.byteLength ?? 0;
    yield* pieces;
  }
  if (held.length > 0) yield* splitBySize(concatBatches(held), bytes);
}

function arrowPacket(batch: Batch, rowsBefore: number): Packet {
  return {
    id: `${rowsBefore}+${batch.numRows}`,
    contentType: contentTypes.arrow,
    body: arrowBody(batch),
    locate: (row) => rowPlace(rowsBefore + row),
    split() {
      const half = batch.numRows >> 1;
      if (half === 0) return [this];
      return [
        arrowPacket(sliceBatch(batch, 0, half), rowsBefore),
        arrowPacket(sliceBatch(batch, half), rowsBefore + half),
      ];
    },
  };
}
