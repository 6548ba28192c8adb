import * as z from "zod";
import type { StructType } from "../../schema/index.ts";
import { mediaType } from "../../schema/media-types.ts";
import { ArrowWriter, type Batch, type BatchWriter, JsonWriter } from "../../wasm/index.ts";
import { streamBody } from "./stream-body.ts";

const formats = ["ndjson", "json", "arrow"] as const;

export type Format = (typeof formats)[number];

export const contentTypes = {
  ndjson: "application/x-ndjson",
  json: "application/json",
  arrow: "application/vnd.apache.arrow.stream",
} as const satisfies Record<Format, string>;

/** The `format` query parameter. */
export const formatOption = z.enum(formats).optional();

/** The format asked for in the query, else the best of ours in Accept, else NDJSON. */
export function chooseFormat(request: Request, asked: Format | undefined): Format {
  if (asked) return asked;
  let best: { format: Format; quality: number } = { format: "ndjson", quality: 0 };
  for (const range of request.headers.get("accept")?.split(",") ?? []) {
    const format = formats.find((format) => contentTypes[format] === mediaType(range));
    const quality = Number(/;\s*q=([\d.]+)/i.exec(range)?.[1] ?? 1);
    if (format && quality > best.quality) best = { format, quality };
  }
  return best.format;
}

export function writerFor(format: Format, schema: StructType): BatchWriter {
  return format === "arrow" ? new ArrowWriter(schema) : new JsonWriter({ array: format === "json" });
}

/** Streams rows at the reader's pace. A failure before the first batch is thrown, and a later one breaks the connection. */
export async function rowsResponse(
  format: Format,
  schema: StructType,
  batches: Iterable<Batch> | AsyncIterable<Batch>,
  headers: Record<string, string> = {},
): Promise<Response> {
  const body = await streamBody(encodeRows(writerFor(format, schema), batches));
  return new Response(body, { headers: { "content-type": contentTypes[format], ...headers } });
}

/** As `encodeRows`, for batches that are all at hand. */
export function* encodeBatches(writer: BatchWriter, batches: Iterable<Batch>): Generator<Uint8Array> {
  for (const batch of batches) yield* writer.write(batch);
  yield* writer.end();
}

export async function* encodeRows(
  writer: BatchWriter,
  batches: Iterable<Batch> | AsyncIterable<Batch>,
): AsyncGenerator<Uint8Array> {
  for await (const batch of batches) yield* writer.write(batch);
  yield* writer.end();
}
