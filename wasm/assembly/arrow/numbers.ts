import { INEXACT_VALUE, OUT_OF_RANGE } from "../abi";
import { IMPORTED } from "./abi";
import { Step } from "./step";

// Each converter turns `count` source values at `from` into the result's at `to`, and gives the first fault.

/** An unsigned 64-bit value past the signed range comes back negative. */
export function loadInt(at: usize, width: i32, signed: bool): i64 {
  if (width === 8) return load<i64>(at);
  if (width === 4) return signed ? <i64>load<i32>(at) : <i64>load<u32>(at);
  if (width === 2) return signed ? <i64>load<i16>(at) : <i64>load<u16>(at);
  return signed ? <i64>load<i8>(at) : <i64>load<u8>(at);
}

/** False if the value does not fit. */
function storeInt(at: usize, width: i32, value: i64): bool {
  if (width === 8) store<i64>(at, value);
  else if (width === 4) store<i32>(at, <i32>value);
  else if (width === 2) store<i16>(at, <i16>value);
  else store<i8>(at, <i8>value);
  const spareBits = <i64>(64 - 8 * width);
  return (value << spareBits) >> spareBits === value;
}

export function convertInts(step: Step, from: usize, to: usize, count: i32, targetWidth: i32): i32 {
  const width = step.width;
  const signed = step.signed;
  for (let index = 0; index < count; index++) {
    const value = loadInt(from + <usize>(index * width), width, signed);
    if (value < 0 && !signed) return OUT_OF_RANGE;
    if (!storeInt(to + <usize>(index * targetWidth), targetWidth, value)) return OUT_OF_RANGE;
  }
  return IMPORTED;
}

const HALF_SIGN: u32 = 0x8000;
const HALF_EXPONENT: u32 = 0x7c00;
/** 2^112, the difference between the exponent biases of 16-bit and 32-bit floats. */
const HALF_TO_SINGLE: f32 = 5192296858534827628530496329220096.0;
const SINGLE_EXPONENT: u32 = 0x7f800000;

function widenHalf(half: u32): f32 {
  const magnitude = (half & ~HALF_SIGN) << 13;
  const finite = (half & HALF_EXPONENT) !== HALF_EXPONENT;
  // Multiplying corrects the bias, and makes subnormal halves normal on the way.
  const value = finite
    ? reinterpret<f32>(magnitude) * HALF_TO_SINGLE
    : reinterpret<f32>(magnitude | SINGLE_EXPONENT);
  return half & HALF_SIGN ? -value : value;
}

function loadFloat(at: usize, width: i32): f64 {
  if (width === 8) return load<f64>(at);
  return <f64>(width === 4 ? load<f32>(at) : widenHalf(<u32>load<u16>(at)));
}

export function convertFloats(step: Step, from: usize, to: usize, count: i32, targetWidth: i32): i32 {
  const width = step.width;
  for (let index = 0; index < count; index++) {
    const value = loadFloat(from + <usize>(index * width), width);
    if (targetWidth === 8) store<f64>(to + <usize>(index << 3), value);
    else if (isFinite(value) && !isFinite(<f32>value)) return OUT_OF_RANGE;
    else store<f32>(to + <usize>(index << 2), <f32>value);
  }
  return IMPORTED;
}

/** Rounds once, straight to the target's width. */
export function convertIntsToFloats(step: Step, from: usize, to: usize, count: i32, targetWidth: i32): i32 {
  const width = step.width;
  const signed = step.signed;
  for (let index = 0; index < count; index++) {
    const value = loadInt(from + <usize>(index * width), width, signed);
    if (targetWidth === 8) store<f64>(to + <usize>(index << 3), signed ? <f64>value : <f64>(<u64>value));
    else store<f32>(to + <usize>(index << 2), signed ? <f32>value : <f32>(<u64>value));
  }
  return IMPORTED;
}

const TWO_TO_THE_63: f64 = 9223372036854775808.0;

/** Not left to JSON, whose shortest text for a large float is not its exact value. */
export function convertFloatsToInts(step: Step, from: usize, to: usize, count: i32, targetWidth: i32): i32 {
  const width = step.width;
  for (let index = 0; index < count; index++) {
    const value = loadFloat(from + <usize>(index * width), width);
    if (!(value >= -TWO_TO_THE_63 && value < TWO_TO_THE_63)) return OUT_OF_RANGE;
    if (trunc(value) !== value) return INEXACT_VALUE;
    if (!storeInt(to + <usize>(index * targetWidth), targetWidth, <i64>value)) return OUT_OF_RANGE;
  }
  return IMPORTED;
}
