import { copyText, DOT, MINUS, ZERO } from "../text/chars";
import { digitsOfValue, EIGHT_ZEROS } from "../text/digits";
import { writeChar } from "./output";

const TEN_TO_8: u64 = 100_000_000;

// @inline
export function writeInteger(out: usize, value: i64): usize {
  // The sign is always stored, and kept only when needed: a branch on it would be unpredictable.
  store<u8>(out, MINUS);
  return writeUnsigned(out + <usize>(value < 0), <u64>abs(value));
}

// @inline
export function writeUnsigned(out: usize, value: u64): usize {
  return value < TEN_TO_8 ? writeShort(out, <u32>value) : writeLong(out, value);
}

// @inline
function writeShort(out: usize, value: u32): usize {
  const digits = digitsOfValue(value);
  // The extra bit keeps the last digit of a zero.
  const leadingZeros = ctz(digits | ((<u64>1) << 56)) >> 3;
  store<u64>(out, (digits | EIGHT_ZEROS) >> (leadingZeros << 3));
  return out + 8 - <usize>leadingZeros;
}

function writeLong(out: usize, value: u64): usize {
  const high = value / TEN_TO_8;
  if (high < TEN_TO_8) out = writeShort(out, <u32>high);
  else {
    const top = <u32>(value / (TEN_TO_8 * TEN_TO_8));
    // One digit is the usual case: a double has 17 at most.
    out = top < 10 ? writeChar(out, ZERO + top) : writeShort(out, top);
    out = writeEightDigits(out, <u32>(high - <u64>top * TEN_TO_8));
  }
  return writeEightDigits(out, <u32>(value - high * TEN_TO_8));
}

// @inline
export function writeEightDigits(out: usize, value: u32): usize {
  store<u64>(out, digitsOfValue(value) | EIGHT_ZEROS);
  return out + 8;
}

const DECIMAL_DIGITS: usize = 40;
const DIGITS = memory.data(<i32>DECIMAL_DIGITS + 16);

/** The 128-bit integer at `at`, with `scale` of its digits after the point. */
export function writeDecimal(out: usize, at: usize, scale: usize): usize {
  let low = load<u64>(at);
  let high = load<u64>(at, 8);
  if (<i64>high < 0) {
    out = writeChar(out, MINUS);
    high = ~high + <u64>(low === 0);
    low = -low;
  }
  for (let place = DECIMAL_DIGITS; place > 0; place -= 8) {
    // Long division, 32 bits at a time.
    const middle = ((high % TEN_TO_8) << 32) | (low >> 32);
    const bottom = ((middle % TEN_TO_8) << 32) | <u64>(<u32>low);
    writeEightDigits(DIGITS + place - 8, <u32>(bottom % TEN_TO_8));
    high /= TEN_TO_8;
    low = ((middle / TEN_TO_8) << 32) | (bottom / TEN_TO_8);
  }
  const point = DIGITS + DECIMAL_DIGITS - scale;
  let first = DIGITS;
  while (first < point - 1 && load<u8>(first) === <u8>ZERO) first++;
  out = copyText(out, first, point - first);
  return scale === 0 ? out : copyText(writeChar(out, DOT), point, scale);
}
