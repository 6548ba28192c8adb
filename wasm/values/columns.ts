import { isRecord } from "../../schema/check.ts";
import { EdgeframeError } from "../../schema/errors.ts";
import type { DataType, StructType } from "../../schema/types.ts";
import type { Batch } from "../batch.ts";
import { batchOf, type ColumnData, columnsOf } from "../buffers.ts";
import { columnIndex } from "../columns.ts";
import { describeValue } from "./bad-value.ts";
import { isNumberKind, type NumberArray, type NumberKind, viewNumbers } from "./numbers.ts";
import { bufferOf, childOf, isNullAt, mapRanges, readColumn, withNulls } from "./read.ts";
import { namingRow } from "./rows.ts";
import { writeField } from "./write.ts";

type Typed<Value, Otherwise> = [Value] extends [number | null]
  ? NumberArray
  : [Value] extends [bigint | null]
    ? BigInt64Array
    : Otherwise;

type Cell<Value> = Value extends (infer Element)[] ? Typed<Element, Value> : Value;

/** Columns for reading. Numbers, and each row's array of numbers, are typed arrays. */
export type Columns<Row> = { [Name in keyof Row]: Typed<Row[Name], Cell<Row[Name]>[]> };

type CellToWrite<Value> = Value extends (infer Element)[] ? ArrayLike<Element> : Value;

/** Columns for writing: arrays or typed arrays, all of one length. */
export type ColumnsToWrite<Row> = { readonly [Name in keyof Row]: ArrayLike<CellToWrite<Row[Name]>> };

/** Copies of a batch's columns. A typed array has NaN for a null float, and 0 for a null integer. */
export function toColumns<Row>(batch: Batch<Row>): Columns<Row> {
  const columns = columnsOf(batch);
  const entries = batch.schema.fields.map(({ name, type }, index) => [
    name,
    readTyped(type, childOf(columns, index)),
  ]);
  return Object.fromEntries(entries);
}

/** The values of one column, as `toRows` gives them. */
export function columnValues(batch: Batch, name: string): unknown[] {
  const index = columnIndex(batch.schema, name);
  return readColumn(batch.schema.fields[index]?.type ?? batch.schema, childOf(columnsOf(batch), index));
}

/** Tells whether a column is null in a row. */
export function nullTester(batch: Batch): (name: string, row: number) => boolean {
  const columns = columnsOf(batch);
  return (name, row) => isNullAt(childOf(columns, columnIndex(batch.schema, name)), row);
}

/**
 * A batch of these columns, checked as in `fromRows`.
 *
 * @example fromColumns(t.struct({ score: t.float }), { score: Float32Array.of(0.5, 0.25) })
 */
export function fromColumns<Row>(schema: StructType<Row>, columns: ColumnsToWrite<NoInfer<Row>>): Batch<Row> {
  if (!isRecord(columns)) {
    throw new EdgeframeError(
      "not_an_object",
      `Expected an object of columns, found ${describeValue(columns)}.`,
    );
  }
  for (const name in columns) columnIndex(schema, name);
  let numRows: number | undefined;
  const written = schema.fields.map((field) => {
    const values = checkColumn(field.name, (columns as Record<string, unknown>)[field.name], numRows);
    numRows = values.length;
    return namingRow(() => writeField(field, values));
  });
  return batchOf(schema, numRows ?? 0, written);
}

function checkColumn(field: string, column: unknown, numRows: number | undefined): ArrayLike<unknown> {
  const shown = `Column ${JSON.stringify(field)}`;
  if (!Array.isArray(column) && !ArrayBuffer.isView(column)) {
    throw new EdgeframeError("wrong_type", `${shown} must be an array, not ${describeValue(column)}.`, {
      field,
    });
  }
  const values = column as ArrayLike<unknown>;
  if (numRows === undefined || values.length === numRows) return values;
  const detail = `${shown} has ${values.length} values, but the one before it has ${numRows}.`;
  throw new EdgeframeError("invalid_value", detail, { field });
}

function readTyped(type: DataType, column: ColumnData): ArrayLike<unknown> {
  if (isNumberKind(type.kind)) return copyNumbers(type.kind, column);
  if (type.kind !== "array" || !isNumberKind(type.element.kind)) return readColumn(type, column);
  const elements = copyNumbers(type.element.kind, childOf(column.children, 0));
  return withNulls(
    column,
    mapRanges(column, (start, end) => elements.subarray(start, end)),
  );
}

function copyNumbers(kind: NumberKind, column: ColumnData): NumberArray | BigInt64Array {
  const numbers = viewNumbers(kind, bufferOf(column, 1)).slice();
  if (column.nullCount > 0 && (kind === "float" || kind === "double")) {
    for (let slot = 0; slot < column.length; slot++) if (isNullAt(column, slot)) numbers[slot] = Number.NaN;
  }
  return numbers;
}
