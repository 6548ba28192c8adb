// A column of request or response structs to a frame. `pack.ts` is the mirror.
import { allocate } from "../arena";
import { bitsIn, Column, openSchema } from "../column";
import { rowsIn, viewMessage } from "../message";
import {
  ABSENT,
  FRAME_BODIES,
  FRAME_BODY_BYTES,
  FRAME_BODY_LENGTH,
  FRAME_HEADER_COUNT,
  FRAME_OFFSETS,
  FRAME_RECORD_WORDS,
  FRAME_RECORDS,
  FRAME_STATUS,
  FRAME_STRING_COUNT,
  FRAME_TEXT,
  FRAME_WORDS,
} from "./frame";
import {
  CONTENT,
  CONTENT_ENCODING,
  CONTENT_TYPE,
  copyBytes,
  entityOf,
  headersOf,
  isHeaderName,
  METHOD,
  NAME,
  REASON_PHRASE,
  REQUEST_LINE,
  STATUS_CODE,
  STATUS_LINE,
  URI,
  VALUE,
} from "./structs";

/** A request line's two strings, and the two headers of an entity. */
const STRINGS_BESIDE_HEADERS: usize = 6;
const SLACK: usize = 16;

let offsets: usize = 0;
let stringCount: usize = 0;
let text: usize = 0;
let textLength: usize = 0;
let bodies: usize = 0;
let bodyBytes: usize = 0;

/** `source` is a message of one column. Gives the address of the frame's words. */
export function unpackHttp(descriptor: usize, isRequest: bool, source: usize): usize {
  const rows = rowsIn(source);
  const message = viewMessage(openSchema(descriptor), source).child(0);
  const headers = headersOf(message, isRequest);
  const entity = entityOf(message, isRequest);
  const records = allocate(rows * FRAME_RECORD_WORDS * sizeof<i32>());
  startFrame(message, rows, headers.offset(rows), entity.child(CONTENT).offset(rows));

  for (let row: usize = 0; row < rows; row++) {
    const record = records + row * FRAME_RECORD_WORDS * sizeof<i32>();
    if (message.isNull(row)) {
      setWord(record, FRAME_STATUS, ABSENT);
      continue;
    }
    setWord(record, FRAME_STATUS, isRequest ? readRequestLine(message, row) : readStatusLine(message, row));
    const firstHeader = stringCount;
    if (!headers.isNull(row)) {
      for (let slot = headers.offset(row); slot < headers.offset(row + 1); slot++)
        readHeader(headers.child(0), slot);
    }
    setWord(record, FRAME_BODY_LENGTH, entity.isNull(row) ? ABSENT : readEntity(entity, row, firstHeader));
    setWord(record, FRAME_HEADER_COUNT, <i32>((stringCount - firstHeader) >> 1));
  }
  return finishFrame(records);
}

function startFrame(message: Column, rows: usize, headerCount: usize, contentBytes: usize): void {
  offsets = allocate((1 + 2 * headerCount + STRINGS_BESIDE_HEADERS * rows) * sizeof<u32>());
  text = allocate(<usize>(bitsIn(message, 0, rows) >> 3) - contentBytes + SLACK);
  bodies = allocate(contentBytes + SLACK);
  store<u32>(offsets, 0);
  stringCount = 0;
  textLength = 0;
  bodyBytes = 0;
}

function finishFrame(records: usize): usize {
  const frame = allocate(FRAME_WORDS * sizeof<i32>());
  setWord(frame, FRAME_RECORDS, <i32>records);
  setWord(frame, FRAME_OFFSETS, <i32>offsets);
  setWord(frame, FRAME_STRING_COUNT, <i32>stringCount);
  setWord(frame, FRAME_TEXT, <i32>text);
  setWord(frame, FRAME_BODIES, <i32>bodies);
  setWord(frame, FRAME_BODY_BYTES, <i32>bodyBytes);
  return frame;
}

function readRequestLine(request: Column, row: usize): i32 {
  const line = request.child(REQUEST_LINE);
  readString(line.child(METHOD), row, line.isNull(row));
  readString(line.child(URI), row, line.isNull(row));
  return 0;
}

/** Gives 0 for a status that is missing or negative. */
function readStatusLine(response: Column, row: usize): i32 {
  const line = response.child(STATUS_LINE);
  const code = line.child(STATUS_CODE);
  readString(line.child(REASON_PHRASE), row, line.isNull(row));
  return line.isNull(row) || code.isNull(row) ? 0 : max(0, load<i32>(code.values + row * sizeof<i32>()));
}

function readHeader(header: Column, slot: usize): void {
  if (header.isNull(slot) || header.child(NAME).isNull(slot)) return;
  readString(header.child(NAME), slot, false);
  readString(header.child(VALUE), slot, false);
}

function readEntity(entity: Column, row: usize, firstHeader: usize): i32 {
  if (!hasHeader(firstHeader, "content-type")) readHeader(entity.child(CONTENT_TYPE), row);
  if (!hasHeader(firstHeader, "content-encoding")) readHeader(entity.child(CONTENT_ENCODING), row);
  const content = entity.child(CONTENT);
  if (content.isNull(row)) return ABSENT;
  const length = content.offset(row + 1) - content.offset(row);
  copyBytes(bodies + bodyBytes, content.data + content.offset(row), length);
  bodyBytes += length;
  return <i32>length;
}

function hasHeader(firstHeader: usize, wanted: string): bool {
  for (let name = firstHeader; name < stringCount; name += 2) {
    const place = offsets + name * sizeof<u32>();
    const start = load<u32>(place);
    if (isHeaderName(text + start, load<u32>(place, sizeof<u32>()) - start, wanted)) return true;
  }
  return false;
}

/** A null is the empty string. */
function readString(column: Column, slot: usize, isParentNull: bool): void {
  if (!isParentNull && !column.isNull(slot)) {
    const length = column.offset(slot + 1) - column.offset(slot);
    copyBytes(text + textLength, column.data + column.offset(slot), length);
    textLength += length;
  }
  store<u32>(offsets + ++stringCount * sizeof<u32>(), textLength);
}

function setWord(words: usize, index: usize, value: i32): void {
  store<i32>(words + index * sizeof<i32>(), value);
}
