import { INEXACT_VALUE, OUT_OF_RANGE } from "../abi";
import { IMPORTED } from "./abi";
import { Step } from "./step";

const DECIMAL_BYTES = 16;
/** The widest source, decimal256, as 32-bit limbs with the lowest first. */
const WIDE_BYTES: usize = 32;
const wide = memory.data(32, 8);

// Ten to the power of `limitPrecision`, kept because nulls cut a column into many short runs.
let limitPrecision = 0;
let limitLow: u64 = 1;
let limitHigh: u64 = 0;

/** Takes decimals and integers of any width and scale. */
export function convertDecimals(step: Step, from: usize, to: usize, count: i32, precision: i32): i32 {
  if (precision !== limitPrecision) setLimit(precision);
  const width = step.width;
  const sameForm = width === DECIMAL_BYTES && step.shift === 0;
  for (let index = 0; index < count; index++) {
    const source = from + <usize>(index * width);
    const target = to + <usize>(index * DECIMAL_BYTES);
    if (sameForm) v128.store(target, v128.load(source));
    else {
      const fault = rescale(step, source, target);
      if (fault !== IMPORTED) return fault;
    }
    if (!isBelowLimit(target)) return OUT_OF_RANGE;
  }
  return IMPORTED;
}

function setLimit(precision: i32): void {
  memory.fill(wide, 0, WIDE_BYTES);
  store<u32>(wide, 1);
  scaleUp(precision);
  limitPrecision = precision;
  limitLow = load<u64>(wide);
  limitHigh = load<u64>(wide, 8);
}

function isBelowLimit(at: usize): bool {
  let low = load<u64>(at);
  let high = load<u64>(at, 8);
  if (<i64>high < 0) {
    high = ~high + <u64>(low === 0);
    low = 0 - low;
  }
  return high < limitHigh || (high === limitHigh && low < limitLow);
}

function rescale(step: Step, source: usize, target: usize): i32 {
  const negative = step.signed && load<i8>(source + <usize>step.width - 1) < 0;
  memory.fill(wide, negative ? 0xff : 0, WIDE_BYTES);
  memory.copy(wide, source, step.width);
  if (negative) negate();
  if (!scaleUp(step.shift)) return OUT_OF_RANGE;
  if (!scaleDown(-step.shift)) return INEXACT_VALUE;
  if (load<i64>(wide, 8) < 0 || (load<u64>(wide, 16) | load<u64>(wide, 24)) !== 0) return OUT_OF_RANGE;
  if (negative) negate();
  v128.store(target, v128.load(wide));
  return IMPORTED;
}

function negate(): void {
  let carry: u64 = 1;
  for (let limb = wide; limb < wide + WIDE_BYTES; limb += 4) {
    carry += <u64>load<u32>(limb) ^ 0xffff_ffff;
    store<u32>(limb, <u32>carry);
    carry >>= 32;
  }
}

/** The most decimal digits that one limb holds. */
const LIMB_DIGITS = 9;

/** Multiplies by a power of ten. False on overflow. */
function scaleUp(digits: i32): bool {
  for (let left = digits; left > 0; left -= LIMB_DIGITS) {
    const factor = <u64>(10 ** min(left, LIMB_DIGITS));
    let carry: u64 = 0;
    for (let limb = wide; limb < wide + WIDE_BYTES; limb += 4) {
      carry += <u64>load<u32>(limb) * factor;
      store<u32>(limb, <u32>carry);
      carry >>= 32;
    }
    if (carry !== 0) return false;
  }
  return true;
}

/** Divides by a power of ten. False if that leaves a remainder. */
function scaleDown(digits: i32): bool {
  for (let left = digits; left > 0; left -= LIMB_DIGITS) {
    const divisor = <u64>(10 ** min(left, LIMB_DIGITS));
    let remainder: u64 = 0;
    for (let at = <i32>WIDE_BYTES - 4; at >= 0; at -= 4) {
      const dividend = (remainder << 32) | <u64>load<u32>(wide + <usize>at);
      store<u32>(wide + <usize>at, <u32>(dividend / divisor));
      remainder = dividend % divisor;
    }
    if (remainder !== 0) return false;
  }
  return true;
}
