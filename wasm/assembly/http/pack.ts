// A frame to a column of request or response structs. `unpack.ts` is the mirror.
import { endSlot, markValid, openBuilder, reserveData, reserveSlots, UNLIMITED, writeNull } from "../builder";
import { Column } from "../column";
import { finishMessage } from "../message";
import { ABSENT, FRAME_BODY_LENGTH, FRAME_HEADER_COUNT, FRAME_RECORD_WORDS, FRAME_STATUS } from "./frame";
import {
  CONTENT,
  CONTENT_ENCODING,
  CONTENT_LENGTH,
  CONTENT_TYPE,
  copyBytes,
  entityOf,
  headersOf,
  IS_CHUNKED,
  IS_REPEATABLE,
  IS_STREAMING,
  isHeaderName,
  LOCALE,
  METHOD,
  NAME,
  REASON_PHRASE,
  REQUEST_LINE,
  REQUEST_PROTOCOL,
  RESPONSE_PROTOCOL,
  STATUS_CODE,
  STATUS_LINE,
  URI,
  VALUE,
} from "./structs";

const OFFSET_BYTES: usize = 4;

let text: usize = 0;
/** A string is known by the address of its first offset. */
let nextString: usize = 0;
let nextBody: usize = 0;

export function packHttp(
  descriptor: usize,
  isRequest: bool,
  rows: usize,
  records: usize,
  offsets: usize,
  textStart: usize,
  bodies: usize,
  bodyBytes: usize,
): usize {
  const root = openBuilder(descriptor, rows, UNLIMITED);
  const message = root.child(0);
  const entity = entityOf(message, isRequest);
  reserveData(entity.child(CONTENT), 0, bodyBytes);
  text = textStart;
  nextString = offsets;
  nextBody = bodies;
  for (let row: usize = 0; row < rows; row++) {
    const record = records + row * FRAME_RECORD_WORDS * sizeof<i32>();
    const status = load<i32>(record, FRAME_STATUS * sizeof<i32>());
    if (status === ABSENT) {
      writeNull(message, row);
      continue;
    }
    markValid(message, row);
    if (isRequest) writeRequestLine(message.child(REQUEST_LINE), row);
    else writeStatusLine(message, row, status);
    const firstHeader = nextString;
    writeHeaders(headersOf(message, isRequest), row, load<u32>(record, FRAME_HEADER_COUNT * sizeof<i32>()));
    writeEntity(entity, row, load<i32>(record, FRAME_BODY_LENGTH * sizeof<i32>()), firstHeader);
  }
  return finishMessage(descriptor, root, rows);
}

function writeRequestLine(line: Column, row: usize): void {
  markValid(line, row);
  writeString(line.child(METHOD), row, takeStrings(1));
  writeString(line.child(URI), row, takeStrings(1));
  // The Fetch API does not tell the protocol.
  writeNull(line.child(REQUEST_PROTOCOL), row);
}

function writeStatusLine(response: Column, row: usize, status: i32): void {
  const line = response.child(STATUS_LINE);
  markValid(line, row);
  writeNull(line.child(RESPONSE_PROTOCOL), row);
  writeValue<i32>(line.child(STATUS_CODE), row, status);
  writeString(line.child(REASON_PHRASE), row, takeStrings(1));
  writeNull(response.child(LOCALE), row);
}

function writeHeaders(headers: Column, row: usize, count: usize): void {
  const first = headers.offset(row);
  const header = headers.child(0);
  reserveSlots(header, first + count);
  for (let slot = first; slot < first + count; slot++) writeHeader(header, slot, takeStrings(2));
  markValid(headers, row);
  endSlot(headers, row, first + count);
}

function writeHeader(header: Column, slot: usize, name: usize): void {
  markValid(header, slot);
  writeString(header.child(NAME), slot, name);
  writeString(header.child(VALUE), slot, name + OFFSET_BYTES);
}

function writeEntity(entity: Column, row: usize, length: i32, firstHeader: usize): void {
  if (length === ABSENT) {
    writeNull(entity, row);
    return;
  }
  markValid(entity, row);
  writeBytes(entity.child(CONTENT), row, nextBody, length);
  nextBody += length;
  repeatHeader(entity.child(CONTENT_ENCODING), row, firstHeader, "content-encoding");
  writeValue<i64>(entity.child(CONTENT_LENGTH), row, length);
  repeatHeader(entity.child(CONTENT_TYPE), row, firstHeader, "content-type");
  writeValue<bool>(entity.child(IS_CHUNKED), row, false);
  writeValue<bool>(entity.child(IS_REPEATABLE), row, true);
  writeValue<bool>(entity.child(IS_STREAMING), row, false);
}

/** Copies the message's first header of this name, or writes null. */
function repeatHeader(header: Column, row: usize, firstHeader: usize, wanted: string): void {
  for (let name = firstHeader; name < nextString; name += 2 * OFFSET_BYTES) {
    if (!isHeaderName(text + load<u32>(name), lengthOf(name), wanted)) continue;
    writeHeader(header, row, name);
    return;
  }
  writeNull(header, row);
}

function takeStrings(count: usize): usize {
  const first = nextString;
  nextString += count * OFFSET_BYTES;
  return first;
}

function lengthOf(string: usize): usize {
  return load<u32>(string, OFFSET_BYTES) - load<u32>(string);
}

function writeString(column: Column, slot: usize, string: usize): void {
  writeBytes(column, slot, text + load<u32>(string), lengthOf(string));
}

function writeBytes(column: Column, slot: usize, from: usize, length: usize): void {
  const used = column.offset(slot);
  reserveData(column, used, length);
  copyBytes(column.data + used, from, length);
  markValid(column, slot);
  endSlot(column, slot, used + length);
}

function writeValue<T>(column: Column, slot: usize, value: T): void {
  markValid(column, slot);
  store<T>(column.values + slot * sizeof<T>(), value);
}
