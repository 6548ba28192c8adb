import {
  EdgeframeError,
  formatBytes,
  limits,
  type ReadOptions,
  type ReadReport,
  type StructType,
} from "../../schema/index.ts";
import { charsetOf, mediaType, readsAsJson } from "../../schema/media-types.ts";
import {
  ArrowInferrer,
  ArrowReader,
  type Batch,
  type BatchReader,
  JsonInferrer,
  JsonReader,
} from "../../wasm/index.ts";
import { type Body, openBody } from "./body.ts";
import type { Hold } from "./budget.ts";
import type { Call } from "./route.ts";
import { contentTypes } from "./write-rows.ts";

/** Reads and checks all of a request's rows, in whichever format they come. */
export async function readRows(
  call: Call,
  schema: StructType,
  options: ReadOptions,
): Promise<{ batches: Batch[]; report: ReadReport }> {
  const reader = readerFor(call.request)(schema, options);
  const batches = await decodeRows(await openBody(call, { sniffGzip: true }), reader, call.hold);
  return { batches, report: reader.report };
}

/** Refuses a content type that we cannot read before any of the body is. */
export function readerFor(request: Request): (schema: StructType, options: ReadOptions) => BatchReader {
  const { arrow, charset } = formatOf(request);
  return (schema, options) =>
    arrow ? new ArrowReader(schema, options) : new JsonReader(schema, { ...options, charset });
}

export function inferrerFor(request: Request): { push(chunk: Uint8Array): void; end(): StructType } {
  const { arrow, charset } = formatOf(request);
  return arrow ? new ArrowInferrer() : new JsonInferrer({ charset });
}

/** Decodes a body slice by slice, within the limits of a request and of the isolate. */
export async function decodeRows(body: Body, reader: BatchReader, hold: Hold): Promise<Batch[]> {
  const decoded = new DecodedRows(reader, hold);
  const slices = body.slices();
  // A short body is spared the promises that `for await` makes.
  if (Array.isArray(slices)) for (const slice of slices) decoded.push(slice);
  else for await (const slice of slices) decoded.push(slice);
  return decoded.end();
}

class DecodedRows {
  readonly #reader: BatchReader;
  readonly #hold: Hold;
  readonly #mostBuffered: number;
  readonly #batches: Batch[] = [];
  #bytes = 0;
  /** A reader keeps what it is given until a batch comes of it, which for Arrow can be the whole body. */
  #buffered = 0;

  constructor(reader: BatchReader, hold: Hold) {
    this.#reader = reader;
    this.#hold = hold;
    // Blank lines and dropped rows yield no batch, but of JSON only an unfinished row is ever kept.
    this.#mostBuffered = reader instanceof JsonReader ? limits.rowBytes : Infinity;
  }

  push(slice: Uint8Array): void {
    this.#hold.add(slice.length);
    this.#buffered += slice.length;
    for (const batch of this.#reader.push(slice)) this.#keep(batch);
    this.#releaseDownTo(this.#mostBuffered);
  }

  end(): Batch[] {
    for (const batch of this.#reader.end()) this.#keep(batch);
    return this.#batches;
  }

  #keep(batch: Batch): void {
    this.#bytes += batch.byteLength;
    if (this.#bytes > limits.decodedBytes) throw tooLargeDecoded();
    this.#releaseDownTo(0);
    // Whatever is done with a batch next makes a copy of it.
    this.#hold.add(2 * batch.byteLength);
    this.#batches.push(batch);
  }

  #releaseDownTo(bytes: number): void {
    if (this.#buffered <= bytes) return;
    this.#hold.release(this.#buffered - bytes);
    this.#buffered = bytes;
  }
}

function formatOf(request: Request): { arrow: boolean; charset?: string | undefined } {
  const contentType = request.headers.get("content-type");
  const type = mediaType(contentType);
  if (type === contentTypes.arrow) return { arrow: true };
  if (readsAsJson(type)) return { arrow: false, charset: charsetOf(contentType) };
  throw new EdgeframeError(
    "unsupported_media_type",
    `Rows cannot be read from ${type}. Send JSON (${contentTypes.json}), NDJSON (${contentTypes.ndjson}) ` +
      `or Arrow (${contentTypes.arrow}).`,
  );
}

function tooLargeDecoded(): EdgeframeError {
  const detail = `The rows are over the limit of ${formatBytes(limits.decodedBytes)} once decoded. Send fewer at a time.`;
  return new EdgeframeError("body_too_large", detail, { limit: limits.decodedBytes });
}
