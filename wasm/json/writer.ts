import type { Batch } from "../batch.ts";
import { withHost } from "../host.ts";
import { type Codec, withCodec } from "../instance.ts";
import type { BatchWriter } from "../streams.ts";

interface WriterExports {
  openView(descriptor: number, message: number): number;
  encodeRows(
    view: number,
    start: number,
    end: number,
    enoughBytes: number,
    inArray: boolean,
    ascii: boolean,
  ): number;
}

export interface JsonWriteOptions {
  /** Writes one JSON array. The default is NDJSON. */
  readonly array?: boolean;
  /** Escapes all that is not ASCII, for readers that ignore the charset. */
  readonly ascii?: boolean;
}

const leastBytesPerCall = 1024 * 1024;
const openBracket = 0x5b;

/** Writes every field of every row, in schema order. */
export class JsonWriter implements BatchWriter {
  readonly #array: boolean;
  readonly #ascii: boolean;
  #isEmpty = true;

  constructor({ array = false, ascii = false }: JsonWriteOptions = {}) {
    this.#array = array;
    this.#ascii = ascii;
  }

  *write(batch: Batch): Iterable<Uint8Array> {
    for (let row = 0; row < batch.numRows; ) {
      const chunks: Uint8Array[] = [];
      row = this.#encode(batch, row, chunks);
      // The module puts a comma before each row of an array.
      if (this.#array && this.#isEmpty) chunks[0]?.fill(openBracket, 0, 1);
      this.#isEmpty = false;
      yield* chunks;
    }
  }

  *end(): Iterable<Uint8Array> {
    if (this.#array) yield new TextEncoder().encode(this.#isEmpty ? "[]" : "]");
  }

  #encode(batch: Batch, start: number, chunks: Uint8Array[]): number {
    // Each call copies the batch in again, so it should write at least as much.
    const enoughBytes = Math.max(leastBytesPerCall, batch.byteLength);
    return withCodec((codec: Codec<WriterExports>) => {
      const { openView, encodeRows } = codec.exports;
      const view = openView(codec.putSchema(batch.schema, this.#ascii), codec.put(batch.message));
      return withHost({ flushText: (text) => chunks.push(text.slice()) }, () =>
        encodeRows(view, start, batch.numRows, enoughBytes, this.#array, this.#ascii),
      );
    });
  }
}
