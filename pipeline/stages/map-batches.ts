import { EdgeframeError } from "../../schema/errors.ts";
import type { StructType } from "../../schema/types.ts";
import type { Batch } from "../../wasm/batch.ts";
import {
  type Columns,
  type ColumnsToWrite,
  fromColumns,
  nullTester,
  toColumns,
} from "../../wasm/values/columns.ts";
import { withoutColumns } from "../columns.ts";
import type { FunctionContext } from "../row-functions.ts";
import type { Stage } from "../stage.ts";
import { carryOver, replacingSchema } from "./rows.ts";

export interface BatchContext<Row> extends FunctionContext {
  readonly numRows: number;
  /** A typed array has no nulls: it shows NaN for a null float, and 0 for a null integer. */
  isNull(column: keyof Row & string, row: number): boolean;
}

/** Gives one value in each column for each row that it got. */
export type BatchFunction<Row, Out> = (
  columns: Columns<Row>,
  context: BatchContext<Row>,
) => ColumnsToWrite<Out> | PromiseLike<ColumnsToWrite<Out>>;

export function mapBatches<Row, Out>(output: StructType<Out>, convert: BatchFunction<Row, Out>): Stage {
  return {
    name: "mapBatches",
    bind: (input, carried) => ({
      schema: replacingSchema(input, output, carried, "mapBatches"),
      async apply(batch, context) {
        const { numRows } = batch;
        const columns = await convert(toColumns(withoutColumns(batch, carried) as Batch<Row>), {
          numRows,
          isNull: nullTester(batch),
          env: context.env,
          get signal() {
            return context.signal;
          },
        });
        const written = fromColumns(output, columns);
        if (written.numRows === numRows) return carryOver(batch, written, carried);
        const detail = `mapBatches got ${numRows} rows and gave ${written.numRows}. Use filter or explode to change their number.`;
        throw new EdgeframeError("invalid_value", detail);
      },
    }),
  };
}
