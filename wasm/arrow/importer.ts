import { limits } from "../../schema/limits.ts";
import type { ReadOptions, RowError } from "../../schema/reading.ts";
import { sameType } from "../../schema/same-type.ts";
import type { StructType } from "../../schema/types.ts";
import { DROP_MALFORMED, FAIL_FAST, PERMISSIVE } from "../assembly/abi.ts";
import * as abi from "../assembly/arrow/abi.ts";
import type { Batch } from "../batch.ts";
import { bytesOf } from "../buffers.ts";
import { type Codec, withCodec } from "../instance.ts";
import { Dictionaries } from "./dictionaries.ts";
import type { EffortBudget } from "./effort.ts";
import { describeFinding } from "./findings.ts";
import { withSource } from "./host.ts";
import type { IpcMessage } from "./ipc-message.ts";
import { planImport } from "./plan.ts";
import { Binding, encodePlan, type Program } from "./program.ts";
import type { SourceSchema } from "./schema-reader.ts";
import { readSourceBatch, type SourceBatch } from "./source-arrays.ts";

interface ImportExports {
  importArrow(
    descriptor: number,
    plan: number,
    start: number,
    end: number,
    stride: number,
    mode: number,
    rowBytes: number,
    findingRoom: number,
  ): number;
}

/** What came of some consecutive rows. */
export interface Slice {
  /** The number of its first row in the whole body, from 1. */
  readonly firstRow: number;
  readonly rowsRead: number;
  readonly batch: Batch | undefined;
  /** In order, and counting from 0 in the slice. */
  readonly rejectedRows: Int32Array;
  readonly nulled: number;
  readonly errors: readonly RowError[];
  /** The fault that ends the read, in the row after those read. */
  readonly failure: RowError | undefined;
  readonly effort: number;
  readonly stride: number;
}

const modeCodes = { failfast: FAIL_FAST, dropmalformed: DROP_MALFORMED, permissive: PERMISSIVE };
/** About what a call costs before its first row, in bytes that could be copied meanwhile. */
const effortPerCall = 4096;
const effortPerStep = 256;

/** Checks and imports the record batches of one stream, in slices of about a mebibyte at most. */
export class Importer {
  /** The target itself, unless what is imported has yet to be converted. */
  readonly schema: StructType;
  readonly #source: SourceSchema;
  readonly #program: Program;
  readonly #dictionaries: Dictionaries;
  readonly #mode: number;
  readonly #budget: EffortBudget;

  constructor(source: SourceSchema, target: StructType, options: ReadOptions, budget: EffortBudget) {
    const plan = planImport(source.row, target, options);
    this.schema = sameType(plan.type, target) ? target : plan.type;
    this.#source = source;
    this.#program = encodePlan(plan);
    this.#dictionaries = new Dictionaries(source);
    this.#mode = modeCodes[options.mode ?? "failfast"];
    this.#budget = budget;
    budget.spend(this.#callEffort);
  }

  get #callEffort(): number {
    return effortPerCall + this.#program.steps.length * effortPerStep;
  }

  addDictionary(message: IpcMessage): void {
    this.#budget.spend(this.#dictionaries.add(message) * effortPerStep);
  }

  /** `errorRoom` says how many more faults are worth describing. */
  *read({ table, body }: IpcMessage, firstRow: number, errorRoom: () => number): Iterable<Slice> {
    const batch = readSourceBatch(table, body, this.#source.row);
    this.#budget.claimRows(batch.rows);
    let stride = Math.ceil((batch.rows * abi.ATTEMPT_BYTES) / Math.max(body.length, abi.ATTEMPT_BYTES));
    for (let start = 0; start < batch.rows; ) {
      const slice = this.#import(batch, start, stride, firstRow + start, errorRoom());
      yield slice;
      start += slice.rowsRead;
      stride = slice.stride;
    }
  }

  #import(source: SourceBatch, start: number, stride: number, firstRow: number, errorRoom: number): Slice {
    return withCodec((codec: Codec<ImportExports>) => {
      const { exports } = codec;
      const descriptor = codec.putSchema(this.schema);
      const plan = codec.put(bytesOf(this.#program.words));
      const binding = new Binding(this.#program, plan, this.#dictionaries, this.#budget);
      binding.bindRows(exports.memory.buffer, source);
      const address = withSource(binding, () =>
        exports.importArrow(
          descriptor,
          plan,
          start,
          source.rows,
          stride,
          this.#mode,
          limits.rowBytes,
          errorRoom,
        ),
      );

      const outcome = new Int32Array(exports.memory.buffer, address);
      const word = (index: number) => outcome[index] ?? 0;
      const errors = Array.from({ length: word(abi.OUTCOME_FINDING_COUNT) }, (_, index) => {
        const finding = outcome.subarray(abi.OUTCOME_FINDINGS + index * abi.FINDING_WORDS);
        return describeFinding(finding, this.schema, binding.arrays, firstRow);
      });
      const failure = word(abi.OUTCOME_FAILED) ? errors.pop() : undefined;
      const message = word(abi.OUTCOME_MESSAGE);
      return {
        firstRow,
        rowsRead: word(abi.OUTCOME_ROWS_READ),
        batch: message === 0 ? undefined : codec.takeBatch(this.schema, message),
        rejectedRows: new Int32Array(
          outcome.buffer,
          word(abi.OUTCOME_REJECTED_ROWS),
          word(abi.OUTCOME_REJECTED),
        ).slice(),
        nulled: word(abi.OUTCOME_NULLED),
        errors,
        failure,
        effort: word(abi.OUTCOME_EFFORT) + this.#callEffort,
        stride: word(abi.OUTCOME_STRIDE),
      };
    });
  }
}
