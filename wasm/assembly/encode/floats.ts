// The shortest text that reads back as the same float, laid out as JavaScript does.
import { DOT, LOWER_E, MINUS, PLUS, ZERO } from "../text/chars";
import { EIGHT_ZEROS, tenTo } from "../text/digits";
import { bitsInPower, multiplyHigh, powerHigh, powerLow } from "../text/powers";
import { writeInteger, writeUnsigned } from "./integers";
import { writeAscii, writeChar } from "./output";

/** The table holds powers of ten exactly up to this one. */
const GREATEST_EXACT_POWER = 55;

export function writeDouble(out: usize, value: f64): usize {
  if (!isPlain(value)) return writeSpecial(out, value);
  const bits = reinterpret<u64>(value);
  return writeBinary(out, value < 0, bits & (((<u64>1) << 52) - 1), <i32>(bits >> 52) & 0x7ff, 52, 1075);
}

export function writeFloat(out: usize, value: f32): usize {
  if (!isPlain(value)) return writeSpecial(out, value);
  const bits = reinterpret<u32>(value);
  return writeBinary(out, value < 0, bits & ((1 << 23) - 1), <i32>(bits >> 23) & 0xff, 23, 150);
}

function isPlain(value: f64): bool {
  return isFinite(value) && value !== 0;
}

function writeSpecial(out: usize, value: f64): usize {
  if (reinterpret<u64>(value) === 0) return writeChar(out, ZERO);
  // Many readers take a bare -0 for an integer, and lose its sign.
  if (value === 0) return writeAscii(out, "-0.0");
  if (isNaN(value)) return writeAscii(out, '"NaN"');
  return writeAscii(out, value < 0 ? '"-Infinity"' : '"Infinity"');
}

/** Raffaello Giulietti, "The Schubfach way to render doubles" (2020). */
function writeBinary(
  out: usize,
  negative: bool,
  fraction: u64,
  biased: i32,
  fractionBits: i32,
  bias: i32,
): usize {
  store<u8>(out, MINUS);
  out += <usize>negative;
  const significand = biased === 0 ? fraction : fraction | ((<u64>1) << fractionBits);
  const twos = max(biased, 1) - bias;
  if (twos <= 0 && <i32>ctz(significand) >= -twos) return writeUnsigned(out, significand >> -twos);

  // Just below a power of two, floats are twice as dense.
  const isLopsided = fraction === 0 && biased > 1;
  const tens = (twos * 1262611 - (isLopsided ? 524031 : 0)) >> 22;
  const shift = <u64>(twos + bitsInPower(-tens) + 1);
  const high = powerHigh(-tens);
  const low = powerLow(-tens) + <u64>(tens > 0 || -tens > GREATEST_EXACT_POWER);
  // The value, and the bounds of what rounds to it, in quarters of 10^tens. The bounds are the value's
  // 192-bit product less and plus a shifted power, which saves two multiplications of that size.
  const factor = significand << (shift + 2);
  const bottom = low * factor;
  const carry = multiplyHigh(low, factor);
  const middle = high * factor + carry;
  const top = multiplyHigh(high, factor) + <u64>(middle < carry);
  const value = roundToOdd(top, middle);
  const lower =
    subtractPower(top, middle, bottom, high, low, shift + 1 - <u64>isLopsided) + (significand & 1);
  const upper = addPower(top, middle, bottom, high, low, shift + 1) - (significand & 1);

  const below = value >> 2;
  const shorter = (below / 10) * 10;
  let digits: u64;
  if (below >= 10 && lower <= shorter << 2 !== (shorter + 10) << 2 <= upper) {
    digits = lower <= shorter << 2 ? shorter : shorter + 10;
  } else if (lower <= below << 2 !== (below + 1) << 2 <= upper) {
    digits = below + <u64>(lower > below << 2);
  } else {
    digits = below + <u64>((value & 3) + (below & 1) > 2);
  }
  return writeScaled(out, digits, tens);
}

/** The top 64 bits of a 192-bit number, made odd if the rest is not negligible. */
// @inline
function roundToOdd(top: u64, middle: u64): u64 {
  return top | <u64>(middle > 1);
}

// @inline
function addPower(top: u64, middle: u64, bottom: u64, high: u64, low: u64, shift: u64): u64 {
  const step = ((high << shift) | (low >> (64 - shift))) + <u64>(bottom + (low << shift) < bottom);
  return roundToOdd(top + (high >> (64 - shift)) + <u64>(middle + step < middle), middle + step);
}

// @inline
function subtractPower(top: u64, middle: u64, bottom: u64, high: u64, low: u64, shift: u64): u64 {
  const step = ((high << shift) | (low >> (64 - shift))) + <u64>(bottom < low << shift);
  return roundToOdd(top - (high >> (64 - shift)) - <u64>(middle < step), middle - step);
}

/** Writes digits × 10^tens. */
// @inline
function writeScaled(out: usize, digits: u64, tens: i32): usize {
  const estimate = ((64 - <u32>clz(digits)) * 1233) >> 12;
  const point = <i32>estimate + <i32>(digits >= tenTo(estimate)) + tens;
  if (point > 21 || point <= -6) {
    out = writeChar(writeWithPoint(out, digits, 1), LOWER_E);
    return writeInteger(point > 0 ? writeChar(out, PLUS) : out, point - 1);
  }
  if (tens >= 0) {
    out = writeUnsigned(out, digits);
    for (; tens > 0; tens--) out = writeChar(out, ZERO);
    return out;
  }
  if (point > 0) return writeWithPoint(out, digits, point);
  store<u64>(out, EIGHT_ZEROS);
  store<u8>(out, DOT, 1);
  return trimZeros(writeUnsigned(out + 2 + <usize>-point, digits));
}

/** `wholeDigits` is from 1 to 16. */
// @inline
function writeWithPoint(out: usize, digits: u64, wholeDigits: i32): usize {
  let end = writeUnsigned(out + 1, digits);
  for (const point = out + wholeDigits; out < point; out++) store<u8>(out, load<u8>(out, 1));
  store<u8>(out, DOT);
  end = trimZeros(end);
  return end === out + 1 ? out : end;
}

/** Goes back over up to 16 zeros, which is the most that 17 digits can end in. */
// @inline
function trimZeros(end: usize): usize {
  // A vector load would wait for the stores of these digits to finish.
  if (load<u8>(end - 1) !== <u8>ZERO) return end;
  const others = i8x16.bitmask(i8x16.ne(v128.load(end - 16), i8x16.splat(<i8>ZERO)));
  return end - <usize>(clz(others) - 16);
}
