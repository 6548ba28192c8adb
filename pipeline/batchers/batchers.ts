import * as z from "zod";
import { type StructType, struct } from "../../schema/index.ts";
import { parseOptions } from "../../schema/options.ts";
import { batchOf, bytesOf, type ColumnData, columnsOf } from "../../wasm/buffers.ts";
import type { Batch } from "../../wasm/index.ts";
import type { Stage } from "../stage.ts";
import { type GroupLimits, regroup } from "./regroup.ts";

/** A row that stands for several: every column is an array of their values. */
export type Batched<Row> = { [Name in keyof Row]: Row[Name][] };

export const defaultBatchBytes = 4 * 1024 * 1024;

const count = z.int().positive();
const maxBatchBytes = count.default(defaultBatchBytes);
const maxBatchSize = count.default(Number.MAX_SAFE_INTEGER);

const fixedOptions = z.strictObject({ batchSize: count, maxBatchBytes });
const dynamicOptions = z.strictObject({ maxBatchSize, maxBatchBytes });
const timedOptions = z.strictObject({ maxWaitMs: z.int32().nonnegative(), maxBatchSize, maxBatchBytes });

/**
 * Turns every `batchSize` rows into one row of arrays. The last may be shorter.
 *
 * @example pipeline(schema).pipe(fixedBatcher({ batchSize: 100 }))
 */
export function fixedBatcher<Row>(options: z.input<typeof fixedOptions>): Stage<Row, Batched<Row>> {
  const { batchSize, maxBatchBytes } = parseOptions(fixedOptions, options);
  const maxWaitMs = Number.POSITIVE_INFINITY;
  return batcher("fixedBatcher", { maxRows: batchSize, maxBytes: maxBatchBytes, maxWaitMs });
}

/** Turns the rows that piled up while the next stage was busy into one row of arrays. */
export function dynamicBatcher<Row>(options: z.input<typeof dynamicOptions> = {}): Stage<Row, Batched<Row>> {
  const { maxBatchSize, maxBatchBytes } = parseOptions(dynamicOptions, options);
  return batcher("dynamicBatcher", { maxRows: maxBatchSize, maxBytes: maxBatchBytes, maxWaitMs: 0 });
}

/** Turns a row, and those that follow within `maxWaitMs`, into one row of arrays. */
export function timedBatcher<Row>(options: z.input<typeof timedOptions>): Stage<Row, Batched<Row>> {
  const { maxBatchSize, maxBatchBytes, maxWaitMs } = parseOptions(timedOptions, options);
  return batcher("timedBatcher", { maxRows: maxBatchSize, maxBytes: maxBatchBytes, maxWaitMs });
}

function batcher<Row>(name: string, limits: GroupLimits): Stage<Row, Batched<Row>> {
  return {
    name,
    bind(input) {
      const schema = batchedSchema(input);
      return {
        schema,
        async *stream(batches) {
          for await (const group of regroup(batches, limits)) yield nest(schema, group);
        },
      };
    },
  };
}

export function batchedSchema<Row>({ fields }: StructType<Row>): StructType<Batched<Row>> {
  return struct(
    fields.map((field) => ({
      ...field,
      type: { kind: "array", element: field.type, containsNull: field.nullable },
      nullable: false,
    })),
  );
}

/** All of `rows` as one row of arrays. */
export function nest<Row>(schema: StructType<Row>, rows: Batch): Batch<Row> {
  const buffers = [new Uint8Array(), bytesOf(Int32Array.of(0, rows.numRows))];
  const asArray = (column: ColumnData) => ({ length: 1, nullCount: 0, buffers, children: [column] });
  return batchOf(schema, 1, columnsOf(rows).map(asArray));
}
