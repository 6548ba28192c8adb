// Integers and decimals, which are exact or an error.
import { OUT_OF_RANGE, WRONG_TYPE } from "../abi";
import { Column } from "../column";
import { charAt, DOT, LOWER_E, MINUS, toLower, ZERO } from "../text/chars";
import { countDigits, loadDigits, tenTo, valueOfDigits } from "../text/digits";
import { isNegative, magnitudeHigh, magnitudeLow, scaleNumeral, scanNumeral } from "./numerals";

/** Up to 15 bare digits. Gives 0, with no fault, for anything else. `T` must be the column's type. */
// @inline
export function readPlainInteger<T>(column: Column, at: usize, slot: usize): usize {
  // Arithmetic stands in for branches on the sign and the length, which real data makes unpredictable.
  const sign = <usize>(charAt(at) === MINUS);
  at += sign;
  const word = loadDigits(at);
  const count = countDigits(word);
  if (count === 0 || (<u32>(charAt(at) === ZERO) & <u32>(count > 1)) !== 0) return 0;
  let magnitude = valueOfDigits(word, count);
  at += count;
  if (count === 8) {
    const rest = loadDigits(at);
    const restCount = countDigits(rest);
    if (restCount === 8) return 0;
    if (restCount !== 0) magnitude = magnitude * tenTo(restCount) + valueOfDigits(rest, restCount);
    at += restCount;
  }
  const value = (<i64>magnitude ^ -(<i64>sign)) + <i64>sign;
  const next = charAt(at);
  if (next === DOT || toLower(next) === LOWER_E || <i64>(<T>value) !== value) return 0;
  store<T>(column.values + slot * sizeof<T>(), <T>value);
  return at;
}

/** Gives a fault, or 0. */
export function convertInteger(column: Column, at: usize, end: usize, slot: usize): i32 {
  if (!scanNumeral(at, end)) return WRONG_TYPE;
  const fault = scaleNumeral(0, 19);
  if (fault !== 0) return fault;
  const greatest = ((<u64>1) << (<u64>(column.width * 8 - 1))) - (isNegative ? 0 : 1);
  if (magnitudeLow > greatest) return OUT_OF_RANGE;
  // The bytes beyond a narrow value fall on slots that are not written yet.
  store<u64>(column.values + slot * column.width, isNegative ? -magnitudeLow : magnitudeLow);
  return 0;
}

/** Gives a fault, or 0. */
export function convertDecimal(column: Column, at: usize, end: usize, slot: usize): i32 {
  if (!scanNumeral(at, end)) return WRONG_TYPE;
  const fault = scaleNumeral(column.scale, column.precision);
  if (fault !== 0) return fault;
  const value = column.values + slot * column.width;
  store<u64>(value, isNegative ? -magnitudeLow : magnitudeLow);
  store<u64>(value, isNegative ? ~magnitudeHigh + <u64>(magnitudeLow === 0) : magnitudeHigh, 8);
  return 0;
}
