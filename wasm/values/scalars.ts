// Checks one value that is not null, and gives what Arrow stores for it.
import type { DataType } from "../../schema/types.ts";
import { layouts } from "../layout.ts";
import { BadValue, describeValue, outOfRange, wrongType } from "./bad-value.ts";

export function checkBoolean(value: unknown, type: DataType): boolean {
  if (typeof value !== "boolean") throw wrongType(type, "true or false", value);
  return value;
}

export function checkInteger(value: unknown, type: DataType): number {
  if (typeof value !== "number") throw wrongType(type, "a number", value);
  if (!Number.isInteger(value)) throw new BadValue("inexact_value", `${value} is not a whole number.`);
  const spareBits = 32 - 8 * layouts[type.kind].width;
  if ((value << spareBits) >> spareBits !== value) throw outOfRange(type, value);
  return value;
}

export function checkLong(value: unknown, type: DataType): bigint {
  if (typeof value === "number" && Number.isSafeInteger(value)) return BigInt(value);
  if (typeof value !== "bigint") throw wrongType(type, "a bigint or a safe integer", value);
  if (BigInt.asIntN(64, value) !== value) throw outOfRange(type, value);
  return value;
}

export function checkFloat(value: unknown, type: DataType): number {
  if (typeof value !== "number") throw wrongType(type, "a number", value);
  const overflows = type.kind === "float" && Number.isFinite(value) && !Number.isFinite(Math.fround(value));
  if (overflows) throw outOfRange(type, value);
  return value;
}

export function checkString(value: unknown, type: DataType): string {
  if (typeof value !== "string") throw wrongType(type, "a string", value);
  if (value.isWellFormed()) return value;
  throw new BadValue("invalid_value", `${describeValue(value)} has half of a surrogate pair.`);
}

export function checkBinary(value: unknown, type: DataType): Uint8Array {
  if (!(value instanceof Uint8Array)) throw wrongType(type, "a Uint8Array", value);
  return value;
}
