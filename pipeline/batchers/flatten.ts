import { EdgeframeError, type Field, type StructType, struct } from "../../schema/index.ts";
import { batchOf, blankColumn, type ColumnData, columnsOf } from "../../wasm/buffers.ts";
import { type Batch, concatBatches, schemaOf, takeRows } from "../../wasm/index.ts";
import { childOf, mapRanges, withNulls } from "../../wasm/values/read.ts";
import type { Stage } from "../stage.ts";

export type Flattened<Row> = {
  [Name in keyof Row]: Row[Name] extends infer Value ? (Value extends (infer Item)[] ? Item : Value) : never;
};

/** Where one row's elements lie, or null for a null array. */
type Range = { readonly start: number; readonly length: number } | null;

/**
 * Undoes a batcher: makes a row for each position of a row's arrays, which must be of one length.
 * Null arrays and other columns are repeated.
 */
export function flatten<Row>(): Stage<Row, Flattened<Row>> {
  return {
    name: "flatten",
    bind(input) {
      const schema = struct<Flattened<Row>>(input.fields.map(flatField));
      return { schema, apply: (batch) => flattenBatch(batch, schema) };
    },
  };
}

function flatField(field: Field): Field {
  const { type, nullable } = field;
  if (type.kind !== "array") return field;
  return { ...field, type: type.element, nullable: nullable || type.containsNull };
}

function flattenBatch<Row>(batch: Batch, schema: StructType<Row>): Batch<Row> {
  const columns = columnsOf(batch);
  const ranges = batch.schema.fields.map(({ type }, index) =>
    type.kind === "array" ? rangesOf(childOf(columns, index)) : undefined,
  );
  const lengths = Array.from({ length: batch.numRows }, (_, row) => commonLength(batch.schema, ranges, row));
  const numRows = lengths.reduce((sum, length) => sum + length, 0);

  const flat = schema.fields.map((field, index) => {
    const column = childOf(columns, index);
    const own = ranges[index];
    if (!own) return gather(field, column, lengths, (row) => row);
    const elements = childOf(column.children, 0);
    if (column.nullCount === 0 && elements.length === numRows) return elements;
    return gather(field, elements, lengths, (row, place) => {
      const range = own[row];
      return range ? range.start + place : elements.length;
    });
  });
  return batchOf(schema, numRows, flat);
}

function rangesOf(arrays: ColumnData): Range[] {
  return withNulls(
    arrays,
    mapRanges(arrays, (start, end) => ({ start, length: end - start })),
  );
}

/** A row with no array to go by stays one row, so that it is not lost. */
function commonLength({ fields }: StructType, ranges: readonly (Range[] | undefined)[], row: number): number {
  const [first, ...others] = fields.flatMap(({ name }, index) => {
    const range = ranges[index]?.[row];
    return range ? [{ name, length: range.length }] : [];
  });
  if (!first) return 1;
  const other = others.find(({ length }) => length !== first.length);
  if (!other) return first.length;
  throw new EdgeframeError(
    "invalid_value",
    `flatten: "${other.name}" has ${other.length} elements, but "${first.name}" has ${first.length}.`,
    { field: other.name },
  );
}

/** Picks a slot of `column` for each place of each row. The slot past its end is a null. */
function gather(
  field: Field,
  column: ColumnData,
  lengths: readonly number[],
  slotOf: (row: number, place: number) => number,
): ColumnData {
  const slots = lengths.flatMap((length, row) => Array.from({ length }, (_, place) => slotOf(row, place)));
  const schema = schemaOf([field]);
  const source = concatBatches([
    batchOf(schema, column.length, [column]),
    batchOf(schema, 1, [blankColumn(field.type, 1, field.nullable)]),
  ]);
  return childOf(columnsOf(takeRows(source, Uint32Array.from(slots))), 0);
}
