// Dates and timestamps as ISO text, and as the days and microseconds that Arrow stores.
import type { DataType } from "../../schema/types.ts";
import { BadValue, describeValue, outOfRange, wrongType } from "./bad-value.ts";

const msPerDay = 86_400_000;
const firstMs = Date.parse("0000-01-01T00:00:00Z");
const lastMs = Date.parse("9999-12-31T23:59:59.999Z");
const isoText = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:\.(\d+))?)?(Z|[+-]\d\d:\d\d)?)?$/;

export function printDate(days: number): string {
  return new Date(days * msPerDay).toISOString().slice(0, 10);
}

/** Without the zone. Six digits where three would lose some. */
export function printTimestamp(micros: bigint): string {
  const rest = ((micros % 1000n) + 1000n) % 1000n;
  const text = new Date(Number((micros - rest) / 1000n)).toISOString().slice(0, -1);
  return rest === 0n ? text : text + String(rest).padStart(3, "0");
}

export function parseDate(value: unknown, type: DataType): number {
  const { ms, micros } = parseTime(value, type);
  if (ms % msPerDay === 0 && micros === 0) return ms / msPerDay;
  throw new BadValue("inexact_value", `${describeValue(value)} has a time of day, which DATE would lose.`);
}

export function parseTimestamp(value: unknown, type: DataType): bigint {
  const { ms, micros } = parseTime(value, type);
  return BigInt(ms) * 1000n + BigInt(micros);
}

function parseTime(value: unknown, type: DataType): { ms: number; micros: number } {
  const time = value instanceof Date ? { ms: value.getTime(), micros: 0 } : parseIso(value, type);
  if (Number.isNaN(time.ms)) throw new BadValue("invalid_value", `${describeValue(value)} is no real date.`);
  if (time.ms < firstMs || time.ms > lastMs) throw outOfRange(type, value);
  return time;
}

function parseIso(value: unknown, type: DataType): { ms: number; micros: number } {
  const match = typeof value === "string" ? isoText.exec(value) : null;
  if (match === null) throw wrongType(type, 'a Date or ISO text such as "2001-01-31"', value);
  const [, day = "", clock = "00:00", seconds = "00", fraction = "", zone] = match;
  if (zone !== undefined && type.kind === "timestamp_ntz")
    throw wrongType(type, "a time with no zone", value);
  if (/[1-9]/.test(fraction.slice(6))) {
    throw new BadValue(
      "inexact_value",
      `${describeValue(value)} is finer than a microsecond. Round it first.`,
    );
  }
  // `Date` would take 30 February for a day in March.
  const isRealDay = new Date(day).getUTCDate() === Number(day.slice(8));
  const digits = fraction.padEnd(6, "0");
  const ms = Date.parse(`${day}T${clock}:${seconds}.${digits.slice(0, 3)}${zone ?? "Z"}`);
  return { ms: isRealDay ? ms : Number.NaN, micros: Number(digits.slice(3, 6)) };
}
