import { typeToDdl } from "../../schema/ddl-print.ts";
import type { ErrorCode } from "../../schema/errors.ts";
import type { DataType } from "../../schema/types.ts";

/** A value that its column cannot hold. Each enclosing column adds its part of the place on the way out. */
export class BadValue extends Error {
  readonly code: ErrorCode;
  /** The value's position in the column that is being written. */
  slot = 0;
  readonly path: string[] = [];

  constructor(code: ErrorCode, detail: string) {
    super(detail);
    this.code = code;
  }
}

export function wrongType(type: DataType, wanted: string, value: unknown): BadValue {
  return new BadValue("wrong_type", `${typeToDdl(type)} needs ${wanted}, not ${describeValue(value)}.`);
}

export function outOfRange(type: DataType, value: unknown): BadValue {
  return new BadValue("out_of_range", `${describeValue(value)} does not fit in ${typeToDdl(type)}.`);
}

export function describeValue(value: unknown): string {
  switch (typeof value) {
    case "string":
      return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
    case "bigint":
      return `${value}n`;
    case "function":
      return "a function";
    case "object":
      return value === null ? "null" : `an instance of ${value.constructor?.name ?? "Object"}`;
    default:
      return String(value);
  }
}
