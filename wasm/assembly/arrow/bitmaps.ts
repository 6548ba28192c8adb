import { bitAt } from "../column";
import { IMPORTED, SHORT_BUFFER } from "./abi";
import { peek, VALIDITY, VALUES } from "./source";
import { Step } from "./step";

/** The bits that one 64-bit load gives, wherever in a byte they start. */
const WORD_BITS: usize = 56;

function peekBits(step: Step, buffer: i32, from: usize, count: usize): usize {
  return peek(step, buffer, from >> 3, ((from & 7) + count + 7) >> 3);
}

/** How many values in a row, up to `most`, are valid (positive) or null (negative). 0 if the bitmap ends. */
export function validityRun(step: Step, from: usize, most: usize): i32 {
  let valid = false;
  let run: usize = 0;
  while (run < most) {
    const wanted = min(most - run, WORD_BITS);
    const bitmap = peekBits(step, VALIDITY, from + run, wanted);
    if (bitmap === 0) return 0;
    const bits = load<u64>(bitmap) >> <u64>((from + run) & 7);
    if (run === 0) valid = (bits & 1) !== 0;
    const alike = min(<usize>ctz(valid ? ~bits : bits), wanted);
    run += alike;
    if (alike < wanted) break;
  }
  return valid ? <i32>run : -(<i32>run);
}

export function importBooleans(step: Step, from: usize, to: usize, count: usize): i32 {
  const bitmap = peekBits(step, VALUES, from, count);
  if (bitmap === 0) return SHORT_BUFFER;
  for (let index: usize = 0; index < count; index++) store<u8>(to + index, bitAt(bitmap, (from & 7) + index));
  return IMPORTED;
}
