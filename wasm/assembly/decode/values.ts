// Reads a value of any type into a slot. `depth` counts the objects and arrays around the value.
import {
  AMBIGUOUS_FIELD,
  ARRAY,
  BOOLEAN,
  BYTE,
  DATE,
  DOUBLE,
  DUPLICATE_FIELD,
  FLOAT,
  INTEGER,
  LONG,
  MAP,
  MISSING_VALUE,
  NO_FIELD,
  SHORT,
  STRING,
  STRUCT,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  UNKNOWN_FIELD,
} from "../abi";
import { countNulls, endSlot, markValid, reserveSlots, writeNull } from "../builder";
import { Column } from "../column";
import {
  CLOSE_BRACE,
  CLOSE_BRACKET,
  charAt,
  FALS_WORD,
  isSpace,
  LOWER_E,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  sameBytes,
  skipSpace,
  TRUE_WORD,
} from "../text/chars";
import { failAt, failBudget } from "./faults";
import { readPlainFloat } from "./floats";
import { keyEnd, skipKey, skipSeparator, skipValue } from "./grammar";
import { readPlainInteger } from "./integers";
import { findField, Guess } from "./keys";
import { readPlainMoment } from "./moments";
import { nullInstead, skipInstead } from "./recovery";
import { readScalar } from "./scalars";
import { ignoresUnknownFields } from "./settings";
import { readPlainString } from "./strings";

export function readValue(column: Column, at: usize, slot: usize, depth: i32): usize {
  const end = readPlainValue(column, at, slot);
  if (end === 0) return readOtherValue(column, at, slot, depth);
  markValid(column, slot);
  return end;
}

/** The commonest forms of scalars. Gives 0, with no fault, for anything else. */
// @inline
function readPlainValue(column: Column, at: usize, slot: usize): usize {
  switch (column.kind) {
    case STRING:
      return charAt(at) === QUOTE ? readPlainString(column, at, slot) : 0;
    case INTEGER:
      return readPlainInteger<i32>(column, at, slot);
    case LONG:
      return readPlainInteger<i64>(column, at, slot);
    case DOUBLE:
      return readPlainFloat<f64>(column, at, slot);
    case FLOAT:
      return readPlainFloat<f32>(column, at, slot);
    case SHORT:
      return readPlainInteger<i16>(column, at, slot);
    case BYTE:
      return readPlainInteger<i8>(column, at, slot);
    case BOOLEAN:
      return readPlainBoolean(column, at, slot);
    case DATE:
    case TIMESTAMP:
    case TIMESTAMP_NTZ:
      return readPlainMoment(column, at, slot);
    default:
      return 0;
  }
}

function readPlainBoolean(column: Column, at: usize, slot: usize): usize {
  const isTrue = load<u32>(at) === TRUE_WORD;
  store<u8>(column.values + slot, isTrue);
  if (isTrue) return at + 4;
  return load<u32>(at) === FALS_WORD && charAt(at + 4) === LOWER_E ? at + 5 : 0;
}

function readOtherValue(column: Column, at: usize, slot: usize, depth: i32): usize {
  const first = charAt(at);
  if (isSpace(first)) return readValue(column, skipSpace(at), slot, depth);
  let end: usize;
  if (first === OPEN_BRACE && column.kind === STRUCT) end = readStruct(column, at, slot, depth + 1);
  else if (first === OPEN_BRACE && column.kind === MAP) end = readMap(column, at, slot, depth + 1);
  else if (first === OPEN_BRACKET && column.kind === ARRAY) end = readArray(column, at, slot, depth + 1);
  else end = readScalar(column, at, slot, depth);
  return end !== 0 ? end : nullInstead(column, at, slot, depth);
}

/** Numbers each object read, so that a field knows whether this one has given it a value. */
let objectsRead: u32 = 0;

export function resetObjectCount(): void {
  objectsRead = 0;
}

export function readStruct(struct: Column, at: usize, slot: usize, depth: i32): usize {
  const opening = at;
  const object = ++objectsRead;
  let guess = changetype<Guess>(struct.firstGuess);
  let missing = struct.childCount;
  do {
    if (guess.length !== 0 && sameBytes(at, guess.text, guess.length)) at += guess.length;
    else {
      at = seekField(struct, guess, at, at === opening, depth);
      if (at === 0) return 0;
      if (reachedEnd) break;
    }
    const field = guess.field;
    if (field.seenIn === object) return failAt(DUPLICATE_FIELD, field.node, 0, 0);
    field.seenIn = object;
    missing--;
    guess = changetype<Guess>(field.nextGuess);
    // `readValue`, written out, which saves a call for each plain value.
    const end = readPlainValue(field, at, slot);
    markValid(field, slot);
    at = end !== 0 ? end : readOtherValue(field, at, slot, depth);
    if (at === 0) return 0;
  } while (charAt(at) !== CLOSE_BRACE);
  markValid(struct, slot);
  if (missing === 0) return at + 1;
  countNulls(missing);
  return fillMissing(struct, object, slot) ? at + 1 : 0;
}

/** Whether `seekField` last stopped at the end of the object, rather than at a value. */
let reachedEnd = false;

/** Goes to the value of the next known field, and makes that the guess. */
function seekField(struct: Column, guess: Guess, at: usize, isFirst: bool, depth: i32): usize {
  const start = at;
  at = isFirst ? skipSpace(at + 1) : skipSeparator(at, CLOSE_BRACE);
  for (let skipped = false; at !== 0 && charAt(at) !== CLOSE_BRACE; skipped = true) {
    const key = at;
    at = skipKey(key);
    if (at === 0) return 0;
    const index = findField(struct, key, keyEnd);
    if (index >= 0) {
      guess.field = struct.child(index);
      guess.text = start;
      // Skipped values would seldom repeat, and must be reported each time.
      guess.length = skipped ? 0 : at - start;
      reachedEnd = false;
      return at;
    }
    if (index === NO_FIELD && ignoresUnknownFields) at = skipValue(at, depth);
    else {
      failAt(index === NO_FIELD ? UNKNOWN_FIELD : AMBIGUOUS_FIELD, struct.node, key, keyEnd);
      at = skipInstead(at, depth);
    }
    if (at !== 0) at = skipSeparator(at, CLOSE_BRACE);
  }
  reachedEnd = true;
  return at;
}

function fillMissing(struct: Column, object: u32, slot: usize): bool {
  for (let index = 0; index < struct.childCount; index++) {
    const field = struct.child(index);
    if (field.seenIn === object) continue;
    if (!field.nullable) return failAt(MISSING_VALUE, field.node, 0, 0) !== 0;
    writeNull(field, slot);
  }
  return true;
}

function readArray(array: Column, at: usize, slot: usize, depth: i32): usize {
  const elements = array.child(0);
  let next = array.offset(slot);
  at = skipSpace(at + 1);
  while (charAt(at) !== CLOSE_BRACKET) {
    if (!reserveSlots(elements, next + 1)) return failBudget();
    at = readValue(elements, at, next++, depth);
    if (at !== 0) at = skipSeparator(at, CLOSE_BRACKET);
    if (at === 0) return 0;
  }
  return endCollection(array, slot, next, at);
}

function readMap(map: Column, at: usize, slot: usize, depth: i32): usize {
  const entries = map.child(0);
  let next = map.offset(slot);
  at = skipSpace(at + 1);
  while (charAt(at) !== CLOSE_BRACE) {
    if (!reserveSlots(entries, next + 1)) return failBudget();
    const value = skipKey(at);
    if (value === 0 || readValue(entries.child(0), at, next, depth) === 0) return 0;
    markValid(entries, next);
    at = readValue(entries.child(1), value, next++, depth);
    if (at !== 0) at = skipSeparator(at, CLOSE_BRACE);
    if (at === 0) return 0;
  }
  return endCollection(map, slot, next, at);
}

function endCollection(column: Column, slot: usize, next: usize, closer: usize): usize {
  endSlot(column, slot, next);
  markValid(column, slot);
  return closer + 1;
}
