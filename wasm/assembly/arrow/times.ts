import { INEXACT_VALUE, OUT_OF_RANGE } from "../abi";
import { FIRST_DAY, FIRST_MICRO, LAST_DAY, LAST_MICRO, MICROS_PER_DAY } from "../text/calendar";
import { IMPORTED } from "./abi";
import { Step } from "./step";

const MILLIS_PER_DAY: i64 = MICROS_PER_DAY / 1000;

export function convertDates(step: Step, from: usize, to: usize, count: i32): i32 {
  const inDays = step.width === 4;
  for (let index: usize = 0; index < <usize>count; index++) {
    let day: i64;
    if (inDays) day = <i64>load<i32>(from + (index << 2));
    else {
      const millis = load<i64>(from + (index << 3));
      day = millis / MILLIS_PER_DAY;
      if (day * MILLIS_PER_DAY !== millis) return INEXACT_VALUE;
    }
    if (day < FIRST_DAY || day > LAST_DAY) return OUT_OF_RANGE;
    store<i32>(to + (index << 2), <i32>day);
  }
  return IMPORTED;
}

export function convertTimestamps(step: Step, from: usize, to: usize, count: i32): i32 {
  const bytes = (<usize>count) << 3;
  if (step.shift < 0) return convertNanoseconds(from, to, bytes);
  const factor = <i64>10 ** <i64>step.shift;
  const first = FIRST_MICRO / factor;
  const last = LAST_MICRO / factor;
  for (let at: usize = 0; at < bytes; at += 8) {
    const value = load<i64>(from + at);
    if (value < first || value > last) return OUT_OF_RANGE;
    store<i64>(to + at, value * factor);
  }
  return IMPORTED;
}

/** 64 bits of nanoseconds span the years 1677 to 2262, so all are in range. */
function convertNanoseconds(from: usize, to: usize, bytes: usize): i32 {
  for (let at: usize = 0; at < bytes; at += 8) {
    const nanos = load<i64>(from + at);
    const micros = nanos / 1000;
    if (micros * 1000 !== nanos) return INEXACT_VALUE;
    store<i64>(to + at, micros);
  }
  return IMPORTED;
}
