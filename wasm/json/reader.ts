import { limits } from "../../schema/limits.ts";
import type { ReadOptions, ReadReport } from "../../schema/reading.ts";
import type { StructType } from "../../schema/types.ts";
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
}

export interface JsonReadOptions extends ReadOptions {
  /** The encoding, unless the body's first bytes show it. The default is UTF-8. */
  readonly charset?: string | undefined;
  /** The number to report for a row, given its number in this body. */
  readonly rowNumber?: ((row: number) => number) | undefined;
}

/** Reads JSON objects as rows: one to a line, one after another, or in arrays. */
export class JsonReader<Row = unknown> implements BatchReader {
  readonly report: ReadReport = { rows: 0, rejected: 0, nulled: 0, errors: [] };
  readonly #schema: StructType<Row>;
  readonly #options: JsonReadOptions;
  readonly #slices: Slices<ReaderExports, Batch<Row>>;
  readonly #faults = new FaultLog(this.report);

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
          return rowError(this.#options.rowNumber?.(row) ?? row, words);
        });
      },
    };
    const message = withHost(host, () => codec.exports.decodeRows(codec.putSchema(schema)));
    const batch = codec.takeBatch(schema, message);
    this.#faults.settle(rowsBefore + codec.exports.settledRows());
    this.report.rows += batch.numRows;
    return batch;
  }
}
