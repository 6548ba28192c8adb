// Writes one slot of a view as JSON.
import {
  ARRAY,
  BOOLEAN,
  BYTE,
  DATE,
  DECIMAL,
  DOUBLE,
  FLOAT,
  INTEGER,
  LONG,
  MAP,
  RAW_JSON,
  SHORT,
  STRING,
  STRUCT,
  TIMESTAMP,
  TIMESTAMP_NTZ,
} from "../abi";
import { bitAt, Column } from "../column";
import {
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COLON,
  COMMA,
  charAt,
  copyText,
  FALS_WORD,
  LOWER_E,
  NULL_WORD,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  TRUE_WORD,
} from "../text/chars";
import { writeDouble, writeFloat } from "./floats";
import { writeDecimal, writeInteger } from "./integers";
import { writeDate, writeTimestamp } from "./moments";
import { makeRoom, writeChar } from "./output";
import { writeBase64, writeString } from "./strings";

export function writeValue(out: usize, column: Column, slot: usize): usize {
  if (column.kind < ARRAY || column.isNull(slot)) return writeScalar(out, column, slot);
  if (column.kind === STRUCT) return writeStruct(out, column, slot);
  const start = column.offset(slot);
  const end = column.offset(slot + 1);
  return column.kind === MAP
    ? writeMap(out, column.child(0), start, end)
    : writeArray(out, column.child(0), start, end);
}

// @inline
function writeScalar(out: usize, column: Column, slot: usize): usize {
  if (column.isNull(slot)) {
    store<u32>(out, NULL_WORD);
    return out + 4;
  }
  const at = column.values + slot * column.width;
  switch (column.kind) {
    case BOOLEAN:
      return writeBoolean(out, bitAt(column.values, slot));
    case BYTE:
      return writeInteger(out, load<i8>(at));
    case SHORT:
      return writeInteger(out, load<i16>(at));
    case INTEGER:
      return writeInteger(out, load<i32>(at));
    case LONG:
      return writeInteger(out, load<i64>(at));
    case FLOAT:
      return writeFloat(out, load<f32>(at));
    case DOUBLE:
      return writeDouble(out, load<f64>(at));
    case DECIMAL:
      return writeDecimal(out, at, column.scale);
    case DATE:
      return writeDate(out, load<i32>(at));
    case TIMESTAMP:
    case TIMESTAMP_NTZ:
      return writeTimestamp(out, load<i64>(at), column.kind === TIMESTAMP);
    case STRING:
    case RAW_JSON:
      return writeString(out, column.data + column.offset(slot), column.data + column.offset(slot + 1));
    default:
      return writeBase64(out, column.data + column.offset(slot), column.data + column.offset(slot + 1));
  }
}

function writeBoolean(out: usize, value: bool): usize {
  store<u32>(out, value ? TRUE_WORD : FALS_WORD);
  store<u8>(out, LOWER_E, 4);
  return out + (value ? 4 : 5);
}

export function writeStruct(out: usize, struct: Column, slot: usize): usize {
  if (struct.childCount === 0) out = writeChar(out, OPEN_BRACE);
  for (let index = 0; index < struct.childCount; index++) {
    const field = struct.child(index);
    out = copyText(makeRoom(out), field.key, field.keyLength);
    out = field.kind < ARRAY ? writeScalar(out, field, slot) : writeValue(out, field, slot);
  }
  return writeChar(out, CLOSE_BRACE);
}

function writeArray(out: usize, elements: Column, start: usize, end: usize): usize {
  out = writeChar(out, OPEN_BRACKET);
  for (let slot = start; slot < end; slot++) {
    if (slot > start) out = writeChar(out, COMMA);
    out = writeValue(makeRoom(out), elements, slot);
  }
  return writeChar(out, CLOSE_BRACKET);
}

function writeMap(out: usize, entries: Column, start: usize, end: usize): usize {
  out = writeChar(out, OPEN_BRACE);
  for (let slot = start; slot < end; slot++) {
    if (slot > start) out = writeChar(out, COMMA);
    out = writeChar(writeQuoted(makeRoom(out), entries.child(0), slot), COLON);
    out = writeValue(out, entries.child(1), slot);
  }
  return writeChar(out, CLOSE_BRACE);
}

/** A scalar that is not null, as a JSON string. */
export function writeQuoted(out: usize, column: Column, slot: usize): usize {
  if (column.hasData) return writeValue(out, column, slot);
  const end = writeValue(out + 1, column, slot);
  if (charAt(out + 1) === QUOTE) return writeValue(out, column, slot);
  store<u8>(out, QUOTE);
  return writeChar(end, QUOTE);
}
