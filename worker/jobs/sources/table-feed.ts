import { Buffer } from "node:buffer";
import { readPartition } from "../../../pipeline/tables/read-table.ts";
import { parseSchema } from "../../../schema/index.ts";
import { type Batch, sliceBatch, splitBySize } from "../../../wasm/index.ts";
import { segmentBytes } from "../../log/segment.ts";
import { findTable } from "../../tables/tables.ts";
import type { TableSource } from "../options.ts";
import { tableRequest } from "../prepare.ts";
import { Draft } from "../task/batch-queue.ts";
import { DeadLetters } from "../task/dead-letters.ts";
import { inLargerBatches } from "../task/joining.ts";
import type { Assignment, TaskHost, TaskStore } from "../task/store.ts";
import type { Feed, Next } from "./feed.ts";

/** A table's partition has no offsets, and may differ when it is read again. So it is copied whole before it is run. */
export class TableFeed implements Feed {
  readonly #host: TaskHost;
  readonly #source: TableSource;
  readonly #payload: Uint8Array;
  readonly #assignment: Assignment;
  readonly #store: TaskStore;

  constructor(
    host: TaskHost,
    source: TableSource,
    payload: string,
    assignment: Assignment,
    store: TaskStore,
  ) {
    this.#host = host;
    this.#source = source;
    this.#payload = Buffer.from(payload, "base64");
    this.#assignment = assignment;
    this.#store = store;
  }

  async read(signal: AbortSignal): Promise<Batch | undefined> {
    const { offset, copied } = this.#store.checkpoint.value;
    if (copied === undefined) {
      await this.#copy(signal);
      // The copy may have used most of this invocation.
      return undefined;
    }
    if (offset === copied) return undefined;
    const { start, batch } = this.#store.input.holding(offset);
    this.#store.input.removeBefore(start);
    return sliceBatch(batch, offset - start);
  }

  async rest(): Promise<Next> {
    const { offset, copied } = this.#store.checkpoint.value;
    return offset === copied ? "finish" : "continue";
  }

  async end(): Promise<number | undefined> {
    return this.#store.checkpoint.value.copied;
  }

  async #copy(signal: AbortSignal): Promise<void> {
    const { partition, outline } = this.#assignment;
    const { table } = await findTable(this.#host.env, this.#source.table);
    const copy = new Draft(this.#store.input, 0);
    const letters = new DeadLetters(this.#assignment, this.#store);
    const batches = readPartition(table, partition, this.#payload, {
      ...tableRequest(this.#host, this.#source),
      schema: parseSchema(outline.schema),
      signal,
      onBadRow: (text, error) => letters.add({ stage: "source", error: error.message }, text),
    });
    for await (const batch of inLargerBatches(batches)) {
      signal.throwIfAborted();
      for (const piece of splitBySize(batch, segmentBytes)) copy.add(piece);
      // Writes wait in memory until they are durable, and a table in code can outrun the disk.
      await this.#host.ctx.storage.sync();
    }
    signal.throwIfAborted();
    this.#store.checkpoint.update({ ...letters.seal(), copied: copy.end, setback: undefined });
  }
}
