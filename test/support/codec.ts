import { EdgeframeError, parseSchema, type StructType } from "../../schema/index.ts";
import {
  type Batch,
  concatBatches,
  JsonReader,
  type JsonReadOptions,
  type JsonWriteOptions,
  JsonWriter,
} from "../../wasm/index.ts";

type Body = string | Uint8Array;

/** Reads a body, cut at the given bytes. */
export function readJson(
  schema: string | StructType,
  body: Body,
  options: JsonReadOptions = {},
  cuts: number[] = [],
) {
  const reader = new JsonReader(typeof schema === "string" ? parseSchema(schema) : schema, options);
  const bytes = typeof body === "string" ? Buffer.from(body) : body;
  const bounds = [0, ...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  const batches = bounds
    .slice(1)
    .flatMap((end, index) => [...reader.push(bytes.subarray(bounds[index], end))]);
  batches.push(...reader.end());
  return { batches, report: reader.report };
}

export function batchOfJson(schema: string | StructType, body: Body): Batch {
  return concatBatches(readJson(schema, body).batches);
}

export function writeJson(batches: readonly Batch[], options?: JsonWriteOptions): string {
  const writer = new JsonWriter(options);
  return Buffer.concat([...batches.flatMap((batch) => [...writer.write(batch)]), ...writer.end()]).toString();
}

export function linesOf(...batches: Batch[]): string[] {
  return writeJson(batches).split("\n").slice(0, -1);
}

/** The lines that a body reads back as. */
export function reread(schema: string | StructType, body: Body, options?: JsonReadOptions): string[] {
  return linesOf(...readJson(schema, body, options).batches);
}

export function errorFrom(work: () => unknown): EdgeframeError {
  try {
    work();
  } catch (error) {
    if (error instanceof EdgeframeError) return error;
    throw error;
  }
  throw new Error("Expected an error, and got none.");
}
