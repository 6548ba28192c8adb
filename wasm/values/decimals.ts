// Decimals as text, and as the unscaled integers that Arrow stores.
import type { DecimalType } from "../../schema/types.ts";
import { BadValue, describeValue, outOfRange, wrongType } from "./bad-value.ts";

const decimalText = /^([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:e([+-]?\d{1,4}))?$/i;

export function printDecimal(unscaled: bigint, scale: number): string {
  if (scale === 0) return String(unscaled);
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, "0");
  return `${unscaled < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

export function parseDecimal(value: unknown, type: DecimalType): bigint {
  const isNumeric = typeof value === "string" || typeof value === "number" || typeof value === "bigint";
  const match = isNumeric ? decimalText.exec(String(value)) : null;
  if (match === null) throw wrongType(type, 'text such as "12.50"', value);
  const [, sign, whole = "", fraction = "", exponent = "0"] = match;
  const digits = BigInt(whole + fraction);
  const shift = type.scale + Number(exponent) - fraction.length;
  const factor = 10n ** BigInt(Math.abs(shift));
  if (shift < 0 && digits % factor !== 0n) {
    const detail = `${describeValue(value)} has more than ${type.scale} digits after the point. Round it first.`;
    throw new BadValue("inexact_value", detail);
  }
  const unscaled = shift < 0 ? digits / factor : digits * factor;
  if (unscaled >= 10n ** BigInt(type.precision)) throw outOfRange(type, value);
  return sign === "-" ? -unscaled : unscaled;
}
