import { parseSchema, type ReadOptions, type StructType } from "../../schema/index.ts";
import type { Batch } from "../../wasm/index.ts";
import type { AnyRow, Schema } from "../definitions.ts";
import type { CallOptions } from "../http/connection.ts";
import type { Rows } from "../packets.ts";
import { emptyReport, type Report } from "../report.ts";
import { type Format, readInput, writeBatches } from "./batches.ts";
import { inferSchema } from "./infer.ts";
import { fileChunks, type InputOptions, openInput } from "./input.ts";
import { formatOfName, writeWhole } from "./write-file.ts";

export interface FileSourceOptions extends ReadOptions, InputOptions {
  /** The default is inferred, which reads a JSON file twice. */
  readonly schema?: Schema | undefined;
  /** Told, once the file has been read, of the rows and values that a lenient `mode` passed over. */
  readonly onBadRows?: ((report: Report) => void) | undefined;
}

/**
 * The batches of a JSON, NDJSON or Arrow file, gzipped or not. An error names the line of a bad row.
 *
 * @example await fileSink("scored.arrow").write(score.run(fileSource("in.json", { schema: score.input })));
 */
export function fileSource<Row>(
  path: string,
  options: FileSourceOptions & { readonly schema: StructType<Row> },
): AsyncIterable<Batch<Row>>;
export function fileSource(path: string, options?: FileSourceOptions): AsyncIterable<Batch<AnyRow>>;
export async function* fileSource(path: string, options: FileSourceOptions = {}): AsyncIterable<Batch> {
  const open = () => openInput(fileChunks(path), options);
  const schema =
    options.schema === undefined ? await inferSchema(open, options) : parseSchema(options.schema);
  const report = emptyReport();
  yield* readInput(await open(), schema, options, report);
  if (report.errors.length > 0) options.onBadRows?.(report);
}

/** Where batches go. */
export interface Sink<Result> {
  /** Resolves once all of them are durable. */
  write(batches: Rows<Batch>): Promise<Result>;
}

export interface FileSinkOptions extends CallOptions {
  /** The default goes by the name: `.json` is an array, `.arrow` an Arrow stream, and any other NDJSON. */
  readonly format?: Format | undefined;
  /** What an Arrow file declares if no batch comes. */
  readonly schema?: Schema | undefined;
}

/** The file appears whole or not at all. A name that ends in `.gz` is gzipped. */
export function fileSink(path: string, options: FileSinkOptions = {}): Sink<{ rows: number }> {
  const { format = formatOfName(path), signal } = options;
  const schema = options.schema === undefined ? undefined : parseSchema(options.schema);
  return {
    async write(batches) {
      let rows = 0;
      async function* counted() {
        for await (const batch of batches) {
          rows += batch.numRows;
          yield batch;
        }
      }
      await writeWhole(path, writeBatches(counted(), format, schema), signal);
      return { rows };
    },
  };
}
