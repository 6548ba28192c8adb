// Arithmetic beyond 64 bits, for turning decimal into binary and back.
import { GREATEST_POWER, LEAST_POWER } from "../abi";

const POWERS = memory.data((GREATEST_POWER - LEAST_POWER + 1) * 16, 16);

/** JavaScript fills the table in, since it has BigInt. */
export function powerTable(): usize {
  return POWERS;
}

/** The upper half of the first 128 bits of 10^exponent. */
// @inline
export function powerHigh(exponent: i32): u64 {
  return load<u64>(POWERS + <usize>((exponent - LEAST_POWER) << 4), 8);
}

// @inline
export function powerLow(exponent: i32): u64 {
  return load<u64>(POWERS + <usize>((exponent - LEAST_POWER) << 4));
}

/** floor(log2(10^exponent)) */
// @inline
export function bitsInPower(exponent: i32): i32 {
  return (exponent * 1741647) >> 19;
}

/** The upper 64 bits of a product. */
// @inline
export function multiplyHigh(a: u64, b: u64): u64 {
  const aLow = <u64>(<u32>a);
  const bLow = <u64>(<u32>b);
  const middle = (a >> 32) * bLow + ((aLow * bLow) >> 32);
  const otherMiddle = aLow * (b >> 32) + <u64>(<u32>middle);
  return (a >> 32) * (b >> 32) + (middle >> 32) + (otherMiddle >> 32);
}
