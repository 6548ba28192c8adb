import type { StructType } from "../../schema/types.ts";
import type { Batch } from "../batch.ts";
import type { BatchWriter } from "../streams.ts";
import { continuationMark } from "./format.ts";
import { schemaMessage } from "./schema-writer.ts";

/** Writes an Arrow IPC stream. A batch is already a message, so its bytes go out as they are. */
export class ArrowWriter implements BatchWriter {
  readonly #schema: StructType;
  #opened = false;

  constructor(schema: StructType) {
    this.#schema = schema;
  }

  *write(batch: Batch): Iterable<Uint8Array> {
    yield* this.#open();
    yield batch.message;
  }

  *end(): Iterable<Uint8Array> {
    yield* this.#open();
    yield new Uint8Array(Int32Array.of(continuationMark, 0).buffer);
  }

  *#open(): Iterable<Uint8Array> {
    if (this.#opened) return;
    this.#opened = true;
    yield schemaMessage(this.#schema);
  }
}
