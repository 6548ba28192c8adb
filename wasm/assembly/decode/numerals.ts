// Any decimal numeral, taken apart. It is slower than the readers of plain numbers, and takes
// more than JSON does, such as "+1", "007" and ".5": bare numbers have had their grammar checked.
import { INEXACT_VALUE, OUT_OF_RANGE } from "../abi";
import { charAt, DOT, isDigit, LOWER_E, MINUS, PLUS, toLower, ZERO } from "../text/chars";
import { multiplyHigh } from "../text/powers";

/** Far beyond any type's range and any row's count of digits, and far from overflow. */
const HUGE_EXPONENT = 100_000_000;

// The numeral's value is its significant digits times ten to its exponent.
export let isNegative = false;
export let significantDigits = 0;
export let exponent = 0;
let firstDigit: usize = 0;

/** False unless all of the text is one numeral. */
export function scanNumeral(at: usize, end: usize): bool {
  isNegative = charAt(at) === MINUS;
  if (isNegative || charAt(at) === PLUS) at++;
  let digits = 0;
  let wholeDigits = -1;
  let first = 0;
  let last = 0;
  for (; at < end; at++) {
    const char = charAt(at);
    if (char === DOT && wholeDigits < 0) wholeDigits = digits;
    else if (!isDigit(char)) break;
    else if (char === ZERO) digits++;
    else {
      if (last === 0) {
        firstDigit = at;
        first = digits;
      }
      last = ++digits;
    }
  }
  significantDigits = last - first;
  exponent = (wholeDigits < 0 ? digits : wholeDigits) - last;
  return digits > 0 && (at === end || scanExponent(at, end));
}

function scanExponent(at: usize, end: usize): bool {
  if (toLower(charAt(at++)) !== LOWER_E) return false;
  const sign = charAt(at);
  if (sign === MINUS || sign === PLUS) at++;
  if (at >= end) return false;
  let value = 0;
  for (; at < end; at++) {
    if (!isDigit(charAt(at))) return false;
    value = min(value * 10 + <i32>(charAt(at) - ZERO), HUGE_EXPONENT);
  }
  exponent += sign === MINUS ? -value : value;
  return true;
}

// The magnitude that `scaleNumeral` last gave.
export let magnitudeHigh: u64 = 0;
export let magnitudeLow: u64 = 0;

/** Multiplies the numeral by 10^scale, into an integer of at most `maxDigits` (38 at most). Gives a fault, or 0. */
export function scaleNumeral(scale: i32, maxDigits: i32): i32 {
  let high: u64 = 0;
  let low: u64 = 0;
  if (significantDigits > 0) {
    const digits = significantDigits + exponent + scale;
    if (digits > maxDigits) return OUT_OF_RANGE;
    if (digits < significantDigits) return INEXACT_VALUE;
    let at = firstDigit;
    for (let index = 0; index < digits; index++) {
      if (charAt(at) === DOT) at++;
      const digit = index < significantDigits ? <u64>(charAt(at++) - ZERO) : 0;
      const carries = index >= 19;
      if (carries) high = high * 10 + multiplyHigh(low, 10);
      low = low * 10 + digit;
      if (carries && low < digit) high++;
    }
  }
  magnitudeHigh = high;
  magnitudeLow = low;
  return 0;
}
