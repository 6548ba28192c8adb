import type { EdgeframeError, StructType } from "../../schema/index.ts";
import type { Batch } from "../../wasm/index.ts";

/** What a client was given, by lower-case key. It sends them again with every call. */
export type TableOptions = Readonly<Record<string, string>>;

/** Who asks a table for its schema, its plan or its rows. */
export interface TableRequest {
  readonly options: TableOptions;
  /** Those of the HTTP request. A job has none. */
  readonly headers: Headers;
  /** The Worker's bindings, as `wrangler types` declares them. */
  readonly env: Cloudflare.Env;
  /** Fires when nobody wants the rows any more. */
  readonly signal?: AbortSignal | undefined;
}

/** Takes the JSON text of a row that does not fit the schema, so that the rows after it can be read. */
export type BadRowHandler = (text: string, error: EdgeframeError) => void;

export interface PartitionRequest extends TableRequest {
  /** What the table gave as its schema when it was planned, if the caller has kept that. */
  readonly schema?: StructType | undefined;
  /** Without it, the first bad row ends the read. */
  readonly onBadRow?: BadRowHandler | undefined;
}

export interface PartitionRows {
  readonly schema: StructType;
  readonly batches: AsyncIterable<Batch>;
}

/** Anything that can be read in partitions. */
export interface Table {
  schema(request: TableRequest): Promise<StructType>;
  /** One payload for each partition. */
  plan(request: TableRequest): Promise<Uint8Array[]>;
  /** The payload has been through the client's hands, so it needs checking. */
  read(payload: Uint8Array, request: PartitionRequest): Promise<PartitionRows>;
}

/** Spark ignores the case of an option's name, and has only text for its value. */
export function toTableOptions(given: Readonly<Record<string, string | number | boolean>>): TableOptions {
  return Object.fromEntries(Object.entries(given).map(([key, value]) => [key.toLowerCase(), String(value)]));
}
