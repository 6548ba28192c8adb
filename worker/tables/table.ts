import type { StructType } from "../../schema/index.ts";
import type { Batch } from "../../wasm/index.ts";

/** What a client was given, by lower-case key. It sends them again with every call. */
export type TableOptions = Readonly<Record<string, string>>;

/** Anything that can be read in partitions. */
export interface Table {
  readonly name: string;
  schema(options: TableOptions): Promise<StructType>;
  /** One payload for each partition. */
  plan(options: TableOptions): Promise<Uint8Array[]>;
  /** The payload has been through the client's hands, so it needs checking. */
  read(
    options: TableOptions,
    payload: Uint8Array,
  ): Promise<{ schema: StructType; batches: AsyncIterable<Batch> }>;
}
