// How each type is laid out in Arrow.
import { type DataType, type Field, type ScalarType, struct } from "../schema/types.ts";
import * as abi from "./assembly/abi.ts";

interface Layout {
  /** The module's name for the type. */
  readonly kind: number;
  /** Bytes for each value or offset. A boolean has a bit in a batch, and a byte while it is built. */
  readonly width: number;
  /** Validity, then values or offsets, then the bytes of strings. */
  readonly bufferCount: 1 | 2 | 3;
}

export const layouts: Readonly<Record<DataType["kind"], Layout>> = {
  boolean: { kind: abi.BOOLEAN, width: 1, bufferCount: 2 },
  byte: { kind: abi.BYTE, width: 1, bufferCount: 2 },
  short: { kind: abi.SHORT, width: 2, bufferCount: 2 },
  integer: { kind: abi.INTEGER, width: 4, bufferCount: 2 },
  long: { kind: abi.LONG, width: 8, bufferCount: 2 },
  float: { kind: abi.FLOAT, width: 4, bufferCount: 2 },
  double: { kind: abi.DOUBLE, width: 8, bufferCount: 2 },
  decimal: { kind: abi.DECIMAL, width: 16, bufferCount: 2 },
  date: { kind: abi.DATE, width: 4, bufferCount: 2 },
  timestamp: { kind: abi.TIMESTAMP, width: 8, bufferCount: 2 },
  timestamp_ntz: { kind: abi.TIMESTAMP_NTZ, width: 8, bufferCount: 2 },
  string: { kind: abi.STRING, width: 4, bufferCount: 3 },
  binary: { kind: abi.BINARY, width: 4, bufferCount: 3 },
  array: { kind: abi.ARRAY, width: 4, bufferCount: 2 },
  map: { kind: abi.MAP, width: 4, bufferCount: 2 },
  struct: { kind: abi.STRUCT, width: 0, bufferCount: 1 },
};

/** A STRING that is read as its value's JSON text, quotes and all, so that "12" stays apart from 12. */
export const rawJson: ScalarType<string> = { kind: "string" };

/** The columns inside a column, named as PySpark names them. */
export function childFields(type: DataType): readonly Field[] {
  switch (type.kind) {
    case "struct":
      return type.fields;
    case "array":
      return [{ name: "element", type: type.element, nullable: type.containsNull }];
    case "map": {
      const key = { name: "key", type: type.key, nullable: false };
      const value = { name: "value", type: type.value, nullable: type.valueContainsNull };
      return [{ name: "entries", type: struct([key, value]), nullable: false }];
    }
    default:
      return [];
  }
}
