// Stages that call a function for each row.
import { type Member, t } from "../../schema/builder.ts";
import { parseSchema } from "../../schema/parse.ts";
import type { StructType } from "../../schema/types.ts";
import type { Batch } from "../../wasm/batch.ts";
import { batchOf, columnsOf } from "../../wasm/buffers.ts";
import { joinColumns, schemaOf, selectColumns } from "../../wasm/columns.ts";
import { fromRows, namingRow } from "../../wasm/values/rows.ts";
import { writeField } from "../../wasm/values/write.ts";
import { addFields, findField, inStage } from "../columns.ts";
import { keepRows, type RowFunction, rowStep, writeResults } from "../row-functions.ts";
import type { Stage } from "../stage.ts";

export function withColumn<Row>(column: string, type: Member, compute: RowFunction<Row, unknown>): Stage {
  const name = `withColumn("${column}")`;
  const added = findField(
    inStage(name, () => parseSchema(t.struct({ [column]: type }))),
    column,
    name,
  );
  const write = (values: readonly unknown[]) => namingRow(() => writeField(added, values));
  return {
    name,
    bind(input, carried) {
      const replaced = input.fields.findIndex((field) => field.name === column);
      const at = replaced < 0 ? input.fields.length : replaced;
      const schema = schemaOf(input.fields.toSpliced(at, 1, added));
      return rowStep(schema, carried, compute, (called, context) => {
        const { batch, written } = writeResults(called, write, context);
        return batchOf(schema, batch.numRows, columnsOf(batch).toSpliced(at, 1, written));
      });
    },
  };
}

export function filter<Row>(test: RowFunction<Row, unknown>): Stage {
  return {
    name: "filter",
    bind: (input, carried) =>
      rowStep(input, carried, test, ({ batch, results }) =>
        keepRows(batch, (index) => Boolean(results[index])),
      ),
  };
}

export function map<Row>(output: StructType, convert: RowFunction<Row, unknown>): Stage {
  return {
    name: "map",
    bind: (input, carried) =>
      rowStep(replacingSchema(input, output, carried, "map"), carried, convert, (called, context) => {
        const { batch, written } = writeResults(called, (rows) => fromRows(output, rows), context);
        return carryOver(batch, written, carried);
      }),
  };
}

/** The schema of a stage that replaces every column that it may. */
export function replacingSchema(
  input: StructType,
  output: StructType,
  carried: readonly string[],
  stage: string,
) {
  if (carried.length === 0) return output;
  return addFields(
    output,
    carried.map((name) => findField(input, name, stage)),
    stage,
  );
}

export function carryOver(input: Batch, output: Batch, carried: readonly string[]): Batch {
  return carried.length === 0 ? output : joinColumns([output, selectColumns(input, carried)]);
}
