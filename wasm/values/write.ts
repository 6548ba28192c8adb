// JavaScript values to Arrow buffers, with every value checked. `read.ts` is the mirror.
import { isRecord } from "../../schema/check.ts";
import type { DataType, Field, StructType } from "../../schema/types.ts";
import { bytesOf, type ColumnData } from "../buffers.ts";
import { childFields } from "../layout.ts";
import { BadValue, wrongType } from "./bad-value.ts";
import { parseDecimal } from "./decimals.ts";
import { isNumberKind, numberArrays } from "./numbers.ts";
import { checkBinary, checkBoolean, checkFloat, checkInteger, checkLong, checkString } from "./scalars.ts";
import { encodeStrings } from "./text.ts";
import { parseDate, parseTimestamp } from "./times.ts";

type Values = ArrayLike<unknown>;
type Contents = readonly [buffers: Uint8Array[], children?: ColumnData[]];

/** Stands for the fields of a null struct, which are blank even when they are NOT NULL. */
const blank = Symbol("blank");
const noBytes = new Uint8Array();

/** Throws `BadValue`. */
export function writeField(field: Field, values: Values): ColumnData {
  try {
    return writeColumn(field, values);
  } catch (error) {
    if (error instanceof BadValue) error.path.unshift(field.name);
    throw error;
  }
}

/** One column for each field of the structs. Throws `BadValue`. */
export function writeStructs(type: StructType, structs: Values): ColumnData[] {
  const records = new Array<Record<string, unknown> | undefined>(structs.length).fill(undefined);
  const names = new Set(type.fields.map(({ name }) => name));
  fill(records, structs, type, (value) => checkRecord(value, type, names));
  return type.fields.map((field) => {
    const { name } = field;
    const isInherited = name in Object.prototype;
    const pick = (record: Record<string, unknown>) =>
      isInherited && !Object.hasOwn(record, name) ? null : record[name];
    return writeField(
      field,
      records.map((record) => (record === undefined ? blank : pick(record))),
    );
  });
}

function writeColumn({ type, nullable }: Field, values: Values): ColumnData {
  const { length } = values;
  if (isNumberKind(type.kind) && values instanceof numberArrays[type.kind]) {
    return { length, nullCount: 0, buffers: [noBytes, bytesOf(values)], children: [] };
  }
  let nullCount = 0;
  for (let slot = 0; slot < length; slot++) {
    const value = values[slot];
    if (isPresent(value) || (value === blank && !nullable)) continue;
    if (!nullable) throw Object.assign(new BadValue("missing_value", "a value is required."), { slot });
    nullCount++;
  }
  const validity = nullCount === 0 ? noBytes : bitmap(length, (slot) => isPresent(values[slot]));
  const [buffers, children = []] = writeContents(type, values);
  return { length, nullCount, buffers: [validity, ...buffers], children };
}

function writeContents(type: DataType, values: Values): Contents {
  const { length } = values;
  switch (type.kind) {
    case "boolean": {
      const flags = fill(new Array<boolean>(length), values, type, checkBoolean);
      return [[bitmap(length, (slot) => flags[slot] === true)]];
    }
    case "byte":
    case "short":
    case "integer":
      return [[bytesOf(fill(new numberArrays[type.kind](length), values, type, checkInteger))]];
    case "float":
    case "double":
      return [[bytesOf(fill(new numberArrays[type.kind](length), values, type, checkFloat))]];
    case "long":
      return [[bytesOf(fill(new BigInt64Array(length), values, type, checkLong))]];
    case "date":
      return [[bytesOf(fill(new Int32Array(length), values, type, parseDate))]];
    case "timestamp":
    case "timestamp_ntz":
      return [[bytesOf(fill(new BigInt64Array(length), values, type, parseTimestamp))]];
    case "decimal": {
      const unscaled = fill(new Array<bigint>(length).fill(0n), values, type, parseDecimal);
      return [[bytesOf(BigInt64Array.from(unscaled.flatMap((number) => [number, number >> 64n])))]];
    }
    case "string": {
      const strings = fill(new Array<string>(length).fill(""), values, type, checkString);
      const { bytes, offsets } = encodeStrings(strings);
      return [[bytesOf(offsets), bytes]];
    }
    case "binary":
      return writeBinaries(fill(new Array<Uint8Array>(length).fill(noBytes), values, type, checkBinary));
    case "array":
      return writeLists(type, fill(new Array<Values>(length).fill([]), values, type, checkArray));
    case "map":
      return writeLists(type, fill(new Array<Values>(length).fill([]), values, type, checkMap));
    case "struct":
      return [[], writeStructs(type, values)];
  }
}

/** Sets the slots of `target` whose values are present. */
function fill<Type, Target extends { [slot: number]: unknown }>(
  target: Target,
  values: Values,
  type: Type,
  check: (value: unknown, type: Type) => Target[number],
): Target {
  let slot = 0;
  try {
    for (; slot < values.length; slot++) {
      const value = values[slot];
      if (isPresent(value)) target[slot] = check(value, type);
    }
    return target;
  } catch (error) {
    if (error instanceof BadValue) error.slot = slot;
    throw error;
  }
}

function writeBinaries(parts: readonly Uint8Array[]): Contents {
  const offsets = offsetsOf(parts);
  const bytes = new Uint8Array(offsets[parts.length] ?? 0);
  for (const [slot, part] of parts.entries()) bytes.set(part, offsets[slot]);
  return [[bytesOf(offsets), bytes]];
}

function writeLists(type: DataType, lists: readonly Values[]): Contents {
  const offsets = offsetsOf(lists);
  const elements: unknown[] = [];
  for (const list of lists) for (let index = 0; index < list.length; index++) elements.push(list[index]);
  try {
    return [[bytesOf(offsets)], childFields(type).map((field) => writeColumn(field, elements))];
  } catch (error) {
    if (error instanceof BadValue) error.slot = offsets.findLastIndex((start) => start <= error.slot);
    throw error;
  }
}

function checkArray(value: unknown, type: DataType): Values {
  if (Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value)) return value as Values;
  throw wrongType(type, "an array", value);
}

function checkMap(value: unknown, type: DataType): Values {
  if (!(value instanceof Map)) throw wrongType(type, "a Map", value);
  return Array.from(value, ([key, item]) => ({ key, value: item }));
}

function checkRecord(value: unknown, type: StructType, names: ReadonlySet<string>): Record<string, unknown> {
  if (!isRecord(value) || Symbol.iterator in value || value instanceof Promise) {
    throw wrongType(type, "a plain object", value);
  }
  for (const key in value) {
    if (names.has(key)) continue;
    const error = new BadValue(
      "unknown_field",
      "the schema has no such field. Add it there, or leave it out.",
    );
    error.path.push(key);
    throw error;
  }
  return value;
}

function isPresent(value: unknown): boolean {
  return value !== null && value !== undefined && value !== blank;
}

function offsetsOf(parts: readonly { readonly length: number }[]): Int32Array {
  const offsets = new Int32Array(parts.length + 1);
  let end = 0;
  for (const [slot, part] of parts.entries()) {
    end += part.length;
    offsets[slot + 1] = end;
  }
  return offsets;
}

function bitmap(length: number, isSet: (slot: number) => boolean): Uint8Array {
  const bytes = new Uint8Array((length + 7) >> 3);
  for (let slot = 0; slot < length; slot++) {
    if (isSet(slot)) bytes[slot >> 3] = (bytes[slot >> 3] ?? 0) | (1 << (slot & 7));
  }
  return bytes;
}
