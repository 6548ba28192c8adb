import { Column } from "../column";
import {
  IMPORTED,
  OP_BOOL,
  OP_COPY,
  OP_DATE,
  OP_DECIMAL,
  OP_FLOAT,
  OP_FLOAT_TO_INT,
  OP_INT,
  OP_INT_TO_FLOAT,
  SHORT_BUFFER,
} from "./abi";
import { importBooleans } from "./bitmaps";
import { convertDecimals } from "./decimals";
import { convertFloats, convertFloatsToInts, convertInts, convertIntsToFloats } from "./numbers";
import { copySource, peek, VALUES } from "./source";
import { Step } from "./step";
import { convertDates, convertTimestamps } from "./times";

/** Imports values of a fixed width. */
export function importScalars(step: Step, column: Column, from: usize, slot: usize, count: usize): i32 {
  const to = column.values + slot * column.width;
  if (step.op === OP_BOOL) return importBooleans(step, from, to, count);
  const offset = <u64>from * step.width;
  const length = count * step.width;
  if (step.op === OP_COPY) return copySource(step, VALUES, offset, length, to) ? IMPORTED : SHORT_BUFFER;
  const values = peek(step, VALUES, offset, length);
  return values === 0 ? SHORT_BUFFER : convert(step, column, values, to, <i32>count);
}

function convert(step: Step, column: Column, from: usize, to: usize, count: i32): i32 {
  const width = <i32>column.width;
  switch (step.op) {
    case OP_INT:
      return convertInts(step, from, to, count, width);
    case OP_INT_TO_FLOAT:
      return convertIntsToFloats(step, from, to, count, width);
    case OP_FLOAT:
      return convertFloats(step, from, to, count, width);
    case OP_FLOAT_TO_INT:
      return convertFloatsToInts(step, from, to, count, width);
    case OP_DECIMAL:
      return convertDecimals(step, from, to, count, column.precision);
    case OP_DATE:
      return convertDates(step, from, to, count);
    default:
      return convertTimestamps(step, from, to, count);
  }
}
