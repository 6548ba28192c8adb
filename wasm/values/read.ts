// Arrow buffers to JavaScript values. `write.ts` is the mirror.
import type { DataType, Field } from "../../schema/types.ts";
import type { ColumnData } from "../buffers.ts";
import { printDecimal } from "./decimals.ts";
import { viewAs, viewNumbers } from "./numbers.ts";
import { decodeStrings } from "./text.ts";
import { printDate, printTimestamp } from "./times.ts";

const noBytes = new Uint8Array();

export function readColumn(type: DataType, column: ColumnData): unknown[] {
  return withNulls(column, readSlots(type, column));
}

/** Overwrites the values that are null in `column`. */
export function withNulls<Value>(column: ColumnData, values: (Value | null)[]): (Value | null)[] {
  if (column.nullCount === 0) return values;
  for (let slot = 0; slot < column.length; slot++) if (isNullAt(column, slot)) values[slot] = null;
  return values;
}

export function isNullAt(column: ColumnData, slot: number): boolean {
  return column.nullCount > 0 && !bitAt(bufferOf(column, 0), slot);
}

export function bufferOf(column: ColumnData, index: number): Uint8Array {
  return column.buffers[index] ?? noBytes;
}

export function childOf(columns: readonly ColumnData[], index: number): ColumnData {
  const column = columns[index];
  if (column === undefined) throw new RangeError(`A batch lacks column ${index} of its schema.`);
  return column;
}

/** Gives `cut` the range of each slot of a column that has offsets. */
export function mapRanges<Value>(column: ColumnData, cut: (start: number, end: number) => Value): Value[] {
  const offsets = viewAs(Int32Array, bufferOf(column, 1));
  return times(column.length, (slot) => cut(offsets[slot] ?? 0, offsets[slot + 1] ?? 0));
}

export function readStructs(fields: readonly Field[], columns: readonly ColumnData[], length: number) {
  // Copies of a template share one shape, and have even "__proto__" as a field of their own.
  const template = templateOf(fields);
  const rows = times(length, (): Record<string, unknown> => ({ ...template }));
  fields.forEach(({ name, type }, index) => {
    const values = readColumn(type, childOf(columns, index));
    let slot = 0;
    for (const row of rows) row[name] = values[slot++];
  });
  return rows;
}

const templates = new WeakMap<readonly Field[], object>();

function templateOf(fields: readonly Field[]): object {
  let template = templates.get(fields);
  if (template === undefined) {
    template = Object.fromEntries(fields.map(({ name }) => [name, null]));
    templates.set(fields, template);
  }
  return template;
}

function readSlots(type: DataType, column: ColumnData): unknown[] {
  const { length, children } = column;
  const values = bufferOf(column, 1);
  switch (type.kind) {
    case "boolean":
      return times(length, (slot) => bitAt(values, slot));
    case "string":
      return decodeStrings({ bytes: bufferOf(column, 2), offsets: viewAs(Int32Array, values) });
    case "binary": {
      // A copy, since a batch is immutable and its reader's values are not.
      const bytes = new Uint8Array(bufferOf(column, 2));
      return mapRanges(column, (start, end) => bytes.subarray(start, end));
    }
    case "date":
      return Array.from(viewAs(Int32Array, values), printDate);
    case "timestamp":
      return Array.from(viewAs(BigInt64Array, values), (micros) => `${printTimestamp(micros)}Z`);
    case "timestamp_ntz":
      return Array.from(viewAs(BigInt64Array, values), printTimestamp);
    case "decimal": {
      const halves = viewAs(BigInt64Array, values);
      return times(length, (slot) => {
        const low = BigInt.asUintN(64, halves[2 * slot] ?? 0n);
        return printDecimal(((halves[2 * slot + 1] ?? 0n) << 64n) | low, type.scale);
      });
    }
    case "array": {
      const elements = readColumn(type.element, childOf(children, 0));
      return mapRanges(column, (start, end) => elements.slice(start, end));
    }
    case "map": {
      const entries = childOf(children, 0).children;
      const keys = readColumn(type.key, childOf(entries, 0));
      const items = readColumn(type.value, childOf(entries, 1));
      const pairs = keys.map((key, slot) => [key, items[slot]] as const);
      return mapRanges(column, (start, end) => new Map(pairs.slice(start, end)));
    }
    case "struct":
      return readStructs(type.fields, children, length);
    default: {
      const numbers = viewNumbers(type.kind, values);
      return times(length, (slot) => numbers[slot]);
    }
  }
}

function bitAt(bitmap: Uint8Array, index: number): boolean {
  return (((bitmap[index >> 3] ?? 0) >> (index & 7)) & 1) === 1;
}

/** Several times as fast as `Array.from({ length }, make)`. */
function times<Value>(length: number, make: (index: number) => Value): Value[] {
  const values: Value[] = [];
  for (let index = 0; index < length; index++) values.push(make(index));
  return values;
}
