import { EdgeframeError } from "../../schema/errors.ts";
import { limits } from "../../schema/limits.ts";
import type { ReadOptions, ReadReport } from "../../schema/reading.ts";
import type { StructType } from "../../schema/types.ts";
import { MOST_WASTED_NULLS, READ_FAILED, TOO_DEEP } from "../assembly/abi.ts";
import type { Batch } from "../batch.ts";
import { schemaNodes } from "../descriptor.ts";
import { type Host, withHost } from "../host.ts";
import type { Codec } from "../instance.ts";
import type { BatchReader } from "../streams.ts";
import { FaultLog } from "./fault-log.ts";
import { describeFault, rowError } from "./faults.ts";
import { matchKeyIn } from "./field-names.ts";
import { Slices } from "./slices.ts";

interface ReaderExports {
  decodeRows(descriptor: number): number;
  settledRows(): number;
  settledEnd(): number;
  nullsWritten(): number;
}

export interface JsonReadOptions extends ReadOptions {
  /** The encoding, unless the body's first bytes show it. The default is UTF-8. */
  readonly charset?: string | undefined;
  /** The number to report for a row, given its number in this body. */
  readonly rowNumber?: ((row: number) => number) | undefined;
}

const cannotSkip = " No mode can skip it, since there is no telling where the next row begins.";

/** Reads JSON objects as rows: one to a line, one after another, or in arrays. */
export class JsonReader<Row = unknown> implements BatchReader {
  readonly report: ReadReport = { rows: 0, rejected: 0, nulled: 0, errors: [] };
  readonly #schema: StructType<Row>;
  readonly #options: JsonReadOptions;
  readonly #slices: Slices<ReaderExports, Batch<Row>>;
  readonly #faults = new FaultLog(this.report);
  #wastedNulls = 0;

  constructor(schema: StructType<Row>, options: JsonReadOptions = {}) {
    this.#schema = schema;
    this.#options = options;
    this.#slices = new Slices(options, (...slice) => this.#decode(...slice));
  }

  *push(chunk: Uint8Array): Iterable<Batch<Row>> {
    for (const batch of this.#slices.push(chunk)) if (batch.numRows > 0) yield batch;
  }

  *end(): Iterable<Batch<Row>> {
    for (const batch of this.#slices.end()) if (batch.numRows > 0) yield batch;
  }

  #decode(codec: Codec<ReaderExports>, text: number, textEnd: number, rowsBefore: number): Batch<Row> {
    const schema = this.#schema;
    const host: Host = {
      matchKey: (node, key) => matchKeyIn(schema, node, key),
      reportFault: (outcome, cause, index, node, start, end) => {
        const row = rowsBefore + index + 1;
        this.#faults.add(outcome, row, () => {
          const words = describeFault({
            cause,
            node: schemaNodes(schema)[node],
            text: codec.heap.subarray(text, textEnd),
            start: start - text,
            end: end - text,
            rowBytes: limits.rowBytes,
          });
          const isLenient = (this.#options.mode ?? "failfast") !== "failfast";
          const why = isLenient && outcome === READ_FAILED && cause <= TOO_DEEP ? cannotSkip : "";
          return rowError(this.#options.rowNumber?.(row) ?? row, { ...words, problem: words.problem + why });
        });
      },
    };
    const message = withHost(host, () => codec.exports.decodeRows(codec.putSchema(schema)));
    const batch = codec.takeBatch(schema, message);
    this.#faults.settle(rowsBefore + codec.exports.settledRows());
    this.report.rows += batch.numRows;
    this.#checkWaste(codec.exports.nullsWritten(), batch.byteLength + codec.exports.settledEnd() - text);
    return batch;
  }

  /** A null that is kept takes a bit of the batch at least. The rest went to bad rows, which no size limit counts. */
  #checkWaste(nulls: number, bytesReadAndMade: number): void {
    this.#wastedNulls = Math.max(0, this.#wastedNulls + nulls - 8 * bytesReadAndMade);
    if (this.#wastedNulls <= MOST_WASTED_NULLS) return;
    const first = this.report.errors[0]?.detail ?? "";
    const detail = `There are too many bad rows to skip with so many columns. Send fewer at once. ${first}`;
    throw new EdgeframeError("body_too_large", detail.trim());
  }
}
