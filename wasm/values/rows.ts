import { EdgeframeError } from "../../schema/errors.ts";
import type { StructType } from "../../schema/types.ts";
import type { Batch } from "../batch.ts";
import { batchOf, columnsOf } from "../buffers.ts";
import { BadValue, describeValue } from "./bad-value.ts";
import { readStructs } from "./read.ts";
import { writeStructs } from "./write.ts";

/** A batch's rows as objects, with the values that `t` describes. */
export function toRows<Row>(batch: Batch<Row>): (unknown extends Row ? Record<string, unknown> : Row)[];
export function toRows(batch: Batch): unknown[] {
  return readStructs(batch.schema.fields, columnsOf(batch), batch.numRows);
}

/**
 * A batch of these rows. A value that the schema cannot hold exactly is an error, and a missing one is null.
 *
 * @example fromRows(t.struct({ id: t.long }), [{ id: 1n }, { id: 2n }])
 */
export function fromRows<Row>(schema: StructType<Row>, rows: readonly NoInfer<Row>[]): Batch<Row> {
  const missing = rows.findIndex((row) => row === null || row === undefined);
  if (missing >= 0) {
    const detail = `Row ${missing + 1}: expected an object, found ${describeValue(rows[missing])}.`;
    throw new EdgeframeError("not_an_object", detail, { row: missing + 1 });
  }
  return batchOf(
    schema,
    rows.length,
    namingRow(() => writeStructs(schema, rows)),
  );
}

/** Turns a `BadValue` that has reached the top of a schema into the error that callers see. */
export function namingRow<Result>(write: () => Result): Result {
  try {
    return write();
  } catch (error) {
    if (!(error instanceof BadValue)) throw error;
    const row = error.slot + 1;
    if (error.path.length === 0)
      throw new EdgeframeError(error.code, `Row ${row}: ${error.message}`, { row });
    const field = error.path.join(".");
    const detail = `Row ${row}, field ${JSON.stringify(field)}: ${error.message}`;
    throw new EdgeframeError(error.code, detail, { row, field });
  }
}
