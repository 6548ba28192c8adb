// Correctly rounded floats. Nearly all are settled here, and JavaScript takes the few that are too close to call.
import { FLOAT, GREATEST_POWER, LEAST_POWER, OUT_OF_RANGE, WRONG_TYPE } from "../abi";
import { Column } from "../column";
import { parseNumber } from "../host";
import { charAt, DOT, LOWER_E, MINUS, PLUS, skipWord, toLower, ZERO } from "../text/chars";
import { countDigits, loadDigits, tenTo, valueOfDigits } from "../text/digits";
import { bitsInPower, multiplyHigh, powerHigh, powerLow } from "../text/powers";
import { exponent, isNegative, magnitudeLow, scaleNumeral, scanNumeral } from "./numerals";

/** What 64 bits hold. */
const MOST_DIGITS = 19;
const GREATEST_EXACT_POWER = 22;
const EXACT_POWERS = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
  1e20, 1e21, 1e22,
]);
const UNSETTLED: f64 = -1;

/** A bare number of up to 19 digits, with no exponent. Gives 0, with no fault, for anything else. */
// @inline
export function readPlainFloat<T>(column: Column, at: usize, slot: usize): usize {
  const sign = <usize>(charAt(at) === MINUS);
  at += sign;
  let word = loadDigits(at);
  let count = countDigits(word);
  if (count === 0 || (<u32>(charAt(at) === ZERO) & <u32>(count > 1)) !== 0) return 0;
  let significand = valueOfDigits(word, count);
  const start = at;
  at += count;
  if (count === 8) {
    for (; charAt(at) - ZERO < 10; at++) significand = significand * 10 + (charAt(at) - ZERO);
  }
  const wholeDigits = <i32>(at - start);
  let places = 0;
  if (charAt(at) === DOT) {
    at++;
    do {
      word = loadDigits(at);
      count = countDigits(word);
      if (count === 0) break;
      significand = significand * tenTo(count) + valueOfDigits(word, count);
      places += count;
      at += count;
    } while (count === 8);
    if (places === 0) return 0;
  }
  if (wholeDigits + places > MOST_DIGITS || toLower(charAt(at)) === LOWER_E) return 0;

  const magnitude = nearestDouble(significand, -places);
  if (magnitude < 0 || (sizeof<T>() === 4 && mayRoundTwice(magnitude))) return 0;
  const value = reinterpret<f64>(reinterpret<u64>(magnitude) | ((<u64>sign) << 63));
  store<T>(column.values + slot * sizeof<T>(), <T>value);
  return at;
}

/** Gives a fault, or 0. */
export function convertFloat(column: Column, at: usize, end: usize, slot: usize): i32 {
  const single = column.kind === FLOAT;
  let value: f64;
  if (scanNumeral(at, end)) {
    value = scaleNumeral(-exponent, MOST_DIGITS) === 0 ? nearestDouble(magnitudeLow, exponent) : UNSETTLED;
    if (value < 0 || (single && mayRoundTwice(value))) value = parseNumber(at, end, single);
    else if (isNegative) value = -value;
    if (!isFinite(single ? <f64>(<f32>value) : value)) return OUT_OF_RANGE;
  } else if (skipWord("nan", at) === end) {
    value = NaN;
  } else {
    const word = isNegative || charAt(at) === PLUS ? at + 1 : at;
    if (skipWord("infinity", word) !== end && skipWord("inf", word) !== end) return WRONG_TYPE;
    value = isNegative ? -Infinity : Infinity;
  }
  if (single) store<f32>(column.values + slot * sizeof<f32>(), <f32>value);
  else store<f64>(column.values + slot * sizeof<f64>(), value);
  return 0;
}

/** Whether a double may lie midway between two floats, where the digits that it lost decide. */
function mayRoundTwice(value: f64): bool {
  return (reinterpret<u64>(value) & 0x0fffffff) === 0 && <f64>(<f32>value) !== value;
}

// @inline
function nearestDouble(significand: u64, power: i32): f64 {
  if (significand >> 53 !== 0 || abs(power) > GREATEST_EXACT_POWER) return eiselLemire(significand, power);
  // Both operands are exact, so the one operation rounds correctly.
  const scale = load<f64>(EXACT_POWERS + <usize>(abs(power) << 3));
  return power <= 0 ? <f64>(<i64>significand) / scale : <f64>(<i64>significand) * scale;
}

/** Daniel Lemire, "Number Parsing at a Gigabyte per Second" (2021). */
function eiselLemire(significand: u64, power: i32): f64 {
  if (significand === 0) return 0;
  if (power < LEAST_POWER || power > GREATEST_POWER) return UNSETTLED;
  const zeros = clz(significand);
  significand <<= zeros;
  let high = multiplyHigh(significand, powerHigh(power));
  let low = significand * powerHigh(power);
  const spareBits: u64 = 0x1ff;
  if ((high & spareBits) === spareBits) {
    // The rest of the power could carry into the bits that are kept.
    const carry = multiplyHigh(significand, powerLow(power));
    low += carry;
    high += <u64>(low < carry);
    if ((high & spareBits) === spareBits && low === u64.MAX_VALUE) return UNSETTLED;
  }
  const topBit = high >> 63;
  const withRoundingBit = high >> (topBit + 9);
  const mayBeTie = low === 0 && (high & spareBits) === 0 && (withRoundingBit & 3) === 1;
  const biasedExponent = <i64>bitsInPower(power) + 1086 + <i64>topBit - <i64>zeros;
  if (mayBeTie || biasedExponent <= 0 || biasedExponent >= 2046) return UNSETTLED;
  // The significand's leading one, and any carry from rounding, add to the exponent.
  return reinterpret<f64>(((<u64>(biasedExponent - 1)) << 52) + ((withRoundingBit + 1) >> 1));
}
