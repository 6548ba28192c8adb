// New batches from whole columns of old ones. No value is looked at, so none of this needs the module.
import { EdgeframeError } from "../schema/errors.ts";
import { type DataType, type Field, type StructType, struct } from "../schema/types.ts";
import type { Batch } from "./batch.ts";
import { batchOf, blankColumn, bytesOf, type ColumnData, columnsOf } from "./buffers.ts";
import { childFields, layouts } from "./layout.ts";

/** The place of a top-level column, or an error that lists the columns. */
export function columnIndex(schema: StructType, name: string): number {
  const index = schema.fields.findIndex((field) => field.name === name);
  if (index >= 0) return index;
  const shown = schema.fields.slice(0, 20).map((field) => JSON.stringify(field.name));
  const more = schema.fields.length > shown.length ? ", …" : "";
  throw new EdgeframeError(
    "unknown_column",
    `There is no column ${JSON.stringify(name)}. The columns are ${shown.join(", ")}${more}.`,
    { field: name },
  );
}

export function selectColumns(batch: Batch, names: readonly string[]): Batch {
  const indices = names.map((name) => columnIndex(batch.schema, name));
  const pick = <Item>(items: readonly Item[]) => indices.flatMap((index) => items.slice(index, index + 1));
  return batchOf(schemaOf(pick(batch.schema.fields)), batch.numRows, pick(columnsOf(batch)));
}

/** Puts batches of equal length side by side. */
export function joinColumns(batches: readonly Batch[]): Batch {
  const numRows = batches[0]?.numRows ?? 0;
  const other = batches.find((batch) => batch.numRows !== numRows);
  if (other) throw new RangeError(`Cannot join columns of ${numRows} and ${other.numRows} rows.`);
  const schema = schemaOf(batches.flatMap((batch) => batch.schema.fields));
  return batchOf(schema, numRows, batches.flatMap(columnsOf));
}

/** Gives a batch a later schema. Fields that it lacks, at any depth, are null. */
export function widenBatch(batch: Batch, schema: StructType): Batch {
  if (batch.schema === schema) return batch;
  const rows = { length: batch.numRows, nullCount: 0, buffers: [], children: columnsOf(batch) };
  return batchOf(schema, batch.numRows, widenColumn(rows, batch.schema, schema).children);
}

function widenColumn(column: ColumnData, from: DataType, to: DataType): ColumnData {
  if (from.kind !== to.kind) throw new TypeError(`Cannot widen a column of ${from.kind} to ${to.kind}.`);
  const old = new Map(
    childFields(from).map(({ name, type }, index) => [name, { type, data: column.children[index] }]),
  );
  const children = childFields(to).map(({ name, type, nullable }) => {
    const child = old.get(name);
    if (child?.data) return widenColumn(child.data, child.type, type);
    if (!nullable)
      throw new TypeError(`Cannot add the NOT NULL field ${JSON.stringify(name)} to existing rows.`);
    return blankColumn(type, column.length);
  });
  return { ...column, children };
}

type Numbers = Int8Array | Int16Array | Int32Array | BigInt64Array | Float32Array | Float64Array;

/** A batch of one fixed-width column with no nulls. Timestamps are microseconds, and dates days. */
export function numberColumn(field: Field, values: Numbers): Batch {
  if (layouts[field.type.kind].width !== values.BYTES_PER_ELEMENT) {
    throw new TypeError(`A column of ${field.type.kind} cannot come from a ${values.constructor.name}.`);
  }
  const column = {
    length: values.length,
    nullCount: 0,
    buffers: [new Uint8Array(), bytesOf(values)],
    children: [],
  };
  return batchOf(schemaOf([field]), values.length, [column]);
}

interface Interned {
  schema?: StructType;
  next?: WeakMap<Field, Interned>;
}

const interned: Interned = {};

/** The same fields give the same object, so that what is cached for a schema serves every batch. */
export function schemaOf(fields: readonly Field[]): StructType {
  let entry = interned;
  for (const field of fields) {
    entry.next ??= new WeakMap();
    const next = entry.next.get(field) ?? {};
    entry.next.set(field, next);
    entry = next;
  }
  entry.schema ??= struct(distinct(fields));
  return entry.schema;
}

function distinct(fields: readonly Field[]): readonly Field[] {
  const names = new Set<string>();
  for (const { name } of fields) {
    if (names.has(name)) {
      const detail = `Two columns would be named ${JSON.stringify(name)}. Rename one, or leave it out.`;
      throw new EdgeframeError("column_collision", detail, { field: name });
    }
    names.add(name);
  }
  return [...fields];
}
