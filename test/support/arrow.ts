import * as arrow from "apache-arrow";
import { type EdgeframeError, parseSchema, type ReadOptions, type StructType } from "../../schema/index.ts";
import { ArrowReader, ArrowWriter } from "../../wasm/index.ts";
import { errorFrom, linesOf, readJson } from "./codec.ts";

type Schema = string | StructType;

export function stream(columns: Record<string, arrow.Vector>): Uint8Array {
  return arrow.tableToIPC(new arrow.Table(columns), "stream");
}

/** A stream of the one column "v". */
export function column(values: unknown[], type: arrow.DataType): Uint8Array {
  return stream({ v: arrow.vectorFromArray(values, type) });
}

export function writeArrow(schema: Schema, json: string): Uint8Array {
  const writer = new ArrowWriter(parseSchema(schema));
  const { batches } = readJson(schema, json);
  return Buffer.concat([...batches.flatMap((batch) => [...writer.write(batch)]), ...writer.end()]);
}

/** The rows as `batches` and as NDJSON `lines`, and the column "v" as `values`. */
export function readArrow(schema: Schema, body: Uint8Array | Uint8Array[], options?: ReadOptions) {
  const reader = new ArrowReader(parseSchema(schema), options);
  const batches = [...[body].flat().flatMap((chunk) => [...reader.push(chunk)]), ...reader.end()];
  const lines = batches.flatMap((batch) => linesOf(batch));
  return { batches, lines, values: lines.map((line): unknown => JSON.parse(line).v), report: reader.report };
}

export function failureOf(...read: Parameters<typeof readArrow>): EdgeframeError {
  return errorFrom(() => readArrow(...read));
}
