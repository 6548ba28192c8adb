import * as z from "zod";
import type { StructType } from "../../schema/index.ts";
import { parseOptions } from "../../schema/options.ts";
import type { Batch } from "../../wasm/index.ts";
import { readTable } from "./read-table.ts";
import { readerShape } from "./remote-options.ts";
import { remoteTable } from "./remote-table.ts";
import { toTableOptions } from "./table.ts";

const readerOptions = z.strictObject({ ...readerShape, signal: z.custom<AbortSignal>().optional() });

export type HttpJsonSettings = z.input<typeof readerOptions>;

/** A planned table. Each iteration reads it, with the batches of its partitions mixed as they arrive. */
export interface HttpJsonSource extends AsyncIterable<Batch<Record<string, unknown>>> {
  readonly schema: StructType<Record<string, unknown>>;
}

/**
 * Reads a table from any HTTP JSON server. `options` are those of Spark's connector: the `http.*` ones say how to
 * call the server, and the rest go to it.
 *
 * @example
 * const flights = await readHttpJson({ "http.url": "https://example.com/flights", year: 2001 });
 * for await (const batch of pipeline(flights.schema).select("delay").run(flights)) console.log(toRows(batch));
 */
export async function readHttpJson(
  options: Readonly<Record<string, string | number | boolean>>,
  settings: HttpJsonSettings = {},
): Promise<HttpJsonSource> {
  const { signal, ...reader } = parseOptions(readerOptions, settings);
  const table = remoteTable(toTableOptions(options), reader);
  const request = { options: {}, headers: new Headers(), env: {}, signal };
  const { schema, batches } = await readTable(table, request, reader.concurrency);
  return { schema, ...batches } as HttpJsonSource;
}
