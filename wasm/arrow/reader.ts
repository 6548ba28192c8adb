import { limits } from "../../schema/limits.ts";
import type { ReadOptions, ReadReport, RowError } from "../../schema/reading.ts";
import type { StructType } from "../../schema/types.ts";
import type { Batch } from "../batch.ts";
import { failWith } from "../json/fault-log.ts";
import type { BatchReader } from "../streams.ts";
import { convertSlice } from "./conversion.ts";
import { EffortBudget } from "./effort.ts";
import { damagedArrow } from "./errors.ts";
import { headerTags } from "./format.ts";
import { type FramingOptions, MessageFramer } from "./framing.ts";
import { Importer, type Slice } from "./importer.ts";
import type { IpcMessage } from "./ipc-message.ts";
import { readSourceSchema } from "./schema-reader.ts";

/**
 * Reads any writer's Arrow IPC as batches of `schema`, and checks every value on the way.
 *
 * @example
 * const reader = new ArrowReader(schema, { mode: "dropmalformed" });
 * const batches = [...reader.push(bytes), ...reader.end()];
 */
export class ArrowReader implements BatchReader {
  readonly report: ReadReport = { rows: 0, rejected: 0, nulled: 0, errors: [] };
  readonly #schema: StructType;
  readonly #options: ReadOptions;
  readonly #framer: MessageFramer;
  readonly #budget = new EffortBudget();
  #importer: Importer | undefined;

  constructor(schema: StructType, options: ReadOptions & FramingOptions = {}) {
    this.#framer = new MessageFramer(options);
    this.#schema = schema;
    this.#options = options;
  }

  *push(chunk: Uint8Array): Iterable<Batch> {
    this.#budget.receive(chunk.length);
    for (const message of this.#framer.push(chunk)) yield* this.#read(message);
  }

  *end(): Iterable<Batch> {
    for (const message of this.#framer.end()) yield* this.#read(message);
  }

  *#read(message: IpcMessage): Iterable<Batch> {
    const { report } = this;
    if (message.tag === headerTags.schema) {
      this.#importer = new Importer(readSourceSchema(message), this.#schema, this.#options, this.#budget);
    } else if (this.#importer === undefined) {
      throw damagedArrow("it does not start with a schema");
    } else if (message.tag === headerTags.dictionaryBatch) {
      this.#importer.addDictionary(message);
    } else if (message.tag === headerTags.recordBatch) {
      const firstRow = report.rows + report.rejected + 1;
      const errorRoom = () => limits.reportedErrors - report.errors.length;
      for (const slice of this.#importer.read(message, firstRow, errorRoom)) yield* this.#deliver(slice);
    } else {
      throw damagedArrow(`it has a message of the unknown kind ${message.tag}`);
    }
  }

  *#deliver(slice: Slice): Iterable<Batch> {
    const { report } = this;
    const { batch, failure } = slice;
    const faultsBefore = report.rejected + report.nulled;
    report.rejected += slice.rejectedRows.length;
    report.nulled += slice.nulled;
    if (batch?.schema === this.#schema) {
      this.#note(slice.errors);
      report.rows += batch.numRows;
      yield batch;
    } else if (batch !== undefined) {
      const converted = yield* convertSlice(batch, slice, this.#schema, this.#options, this.#budget);
      this.#note([...slice.errors, ...converted.errors].sort((a, b) => a.row - b.row));
      report.rows += converted.rows;
      report.rejected += converted.rejected;
      report.nulled += converted.nulled;
    } else {
      this.#note(slice.errors);
    }
    if (failure !== undefined) failWith(failure);
    if (batch === undefined || report.rejected + report.nulled > faultsBefore)
      this.#budget.spend(slice.effort);
  }

  #note(errors: readonly RowError[]): void {
    this.report.errors.push(...errors.slice(0, limits.reportedErrors - this.report.errors.length));
  }
}
