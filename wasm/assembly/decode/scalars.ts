// Reads any scalar, however it is written. `values.ts` tries the plain forms first.
import {
  BINARY,
  BOOLEAN,
  DECIMAL,
  DOUBLE,
  LONE_SURROGATE,
  LONG,
  MISSING_VALUE,
  RAW_JSON,
  STRING,
  TIMESTAMP_NTZ,
  WRONG_TYPE,
} from "../abi";
import { markValid, writeNull } from "../builder";
import { Column } from "../column";
import { charAt, isDigit, MINUS, NULL_WORD, QUOTE, skipWord } from "../text/chars";
import { convertBinary } from "./binary";
import { failType, failValue } from "./faults";
import { convertFloat } from "./floats";
import { skipValue } from "./grammar";
import { convertDecimal, convertInteger } from "./integers";
import { convertMoment } from "./moments";
import { keepJson, readString, unquote, unquotedEnd } from "./strings";

/** For an array, map or struct, this finds the null or the fault in a value of another shape. */
export function readScalar(column: Column, at: usize, slot: usize, depth: i32): usize {
  if (load<u32>(at) === NULL_WORD) return readNull(column, at, at + 4, slot);
  markValid(column, slot);
  const first = charAt(at);
  if (first === QUOTE && column.kind === STRING) return readString(column, at, slot);
  const end = skipValue(at, depth);
  if (end === 0) return 0;
  if (column.kind === STRING || column.kind === RAW_JSON) return keepJson(column, at, end, slot);

  let text = at;
  let textEnd = end;
  if (first === QUOTE) {
    text = unquote(at, end);
    textEnd = unquotedEnd;
    if (text === 0) return failValue(LONE_SURROGATE, column, at);
    // No bytes are written as "", so BINARY must read that back.
    if (text === textEnd && column.kind !== BINARY) return readNull(column, at, end, slot);
  } else if (column.kind === BINARY || (column.kind > DECIMAL && first !== MINUS && !isDigit(first))) {
    return failType(column, at);
  }
  const fault = convertText(column, text, textEnd, slot);
  return fault === 0 ? end : failValue(fault, column, at);
}

function readNull(column: Column, at: usize, end: usize, slot: usize): usize {
  if (!column.nullable) return failValue(MISSING_VALUE, column, at);
  writeNull(column, slot);
  return end;
}

function convertText(column: Column, at: usize, end: usize, slot: usize): i32 {
  const kind = column.kind;
  if (kind === BOOLEAN) return convertBoolean(column, at, end, slot);
  if (kind <= LONG) return convertInteger(column, at, end, slot);
  if (kind <= DOUBLE) return convertFloat(column, at, end, slot);
  if (kind === DECIMAL) return convertDecimal(column, at, end, slot);
  if (kind <= TIMESTAMP_NTZ) return convertMoment(column, at, end, slot);
  return kind === BINARY ? convertBinary(column, at, end, slot) : WRONG_TYPE;
}

function convertBoolean(column: Column, at: usize, end: usize, slot: usize): i32 {
  const isTrue = skipWord("true", at) === end;
  store<u8>(column.values + slot, isTrue);
  return isTrue || skipWord("false", at) === end ? 0 : WRONG_TYPE;
}
