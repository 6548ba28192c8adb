// A column to many plain requests or responses, in one call. `assembly/http/frame.ts` has the format.
import { typeToDdl } from "../../schema/ddl-print.ts";
import { EdgeframeError } from "../../schema/errors.ts";
import { httpRequest, httpResponse } from "../../schema/http.ts";
import type { DataType } from "../../schema/types.ts";
import * as frame from "../assembly/http/frame.ts";
import type { Batch } from "../batch.ts";
import { selectColumns } from "../columns.ts";
import { type Codec, withCodec } from "../instance.ts";
import { decodeStrings } from "../values/text.ts";
import type { HeaderList, PlainRequest, PlainResponse } from "./plain.ts";
import { hasShapeOf } from "./shape.ts";

interface UnpackExports {
  unpackHttp(descriptor: number, isRequest: boolean, message: number): number;
}

/** A null method is GET. The entity's content type and encoding join the headers, unless those have them. */
export function unpackRequests(batch: Batch, column: string): (PlainRequest | null)[] {
  return unpack(batch, column, httpRequest, (reader) => ({
    method: reader.string() || "GET",
    url: reader.string(),
    headers: reader.headers(),
    body: reader.body(),
  }));
}

/** As `unpackRequests`. A missing status is 0. */
export function unpackResponses(batch: Batch, column: string): (PlainResponse | null)[] {
  return unpack(batch, column, httpResponse, (reader) => ({
    status: reader.word(frame.FRAME_STATUS),
    statusText: reader.string(),
    headers: reader.headers(),
    body: reader.body(),
  }));
}

function unpack<Message>(
  batch: Batch,
  column: string,
  type: DataType,
  read: (reader: FrameReader) => Message,
) {
  const source = selectColumns(batch, [column]);
  const other = source.schema.fields.find((field) => !hasShapeOf(field.type, type));
  if (other) {
    const wanted = type === httpRequest ? "httpRequest" : "httpResponse";
    const detail = `Column "${column}" must be of the type ${wanted}, not ${typeToDdl(other.type)}.`;
    throw new EdgeframeError("wrong_type", detail, { field: column });
  }
  const reader = withCodec((codec: Codec<UnpackExports>) => {
    const address = codec.exports.unpackHttp(
      codec.putSchema(source.schema),
      type === httpRequest,
      codec.put(source.message),
    );
    return new FrameReader(codec.heap, address, batch.numRows);
  });
  const messages: (Message | null)[] = [];
  for (; reader.row < batch.numRows; reader.row++) {
    messages.push(reader.word(frame.FRAME_STATUS) === frame.ABSENT ? null : read(reader));
  }
  return messages;
}

/** A frame copied out of the module, read from front to back. */
class FrameReader {
  row = 0;
  readonly #records: Int32Array;
  readonly #strings: string[];
  readonly #bodies: Uint8Array;
  #nextString = 0;
  #nextBody = 0;

  constructor(heap: Uint8Array, address: number, rows: number) {
    const words = new Int32Array(heap.buffer, address, frame.FRAME_WORDS);
    const word = (index: number) => words[index] ?? 0;
    const offsets = new Int32Array(
      heap.buffer,
      word(frame.FRAME_OFFSETS),
      word(frame.FRAME_STRING_COUNT) + 1,
    );
    const [text, bodies] = [word(frame.FRAME_TEXT), word(frame.FRAME_BODIES)];
    this.#records = new Int32Array(
      heap.buffer,
      word(frame.FRAME_RECORDS),
      rows * frame.FRAME_RECORD_WORDS,
    ).slice();
    this.#strings = decodeStrings({ offsets, bytes: heap.subarray(text, text + (offsets.at(-1) ?? 0)) });
    this.#bodies = heap.slice(bodies, bodies + word(frame.FRAME_BODY_BYTES));
  }

  word(index: number): number {
    return this.#records[this.row * frame.FRAME_RECORD_WORDS + index] ?? frame.ABSENT;
  }

  string(): string {
    return this.#strings[this.#nextString++] ?? "";
  }

  headers(): HeaderList {
    const headers: HeaderList = [];
    for (let left = this.word(frame.FRAME_HEADER_COUNT); left > 0; left--)
      headers.push([this.string(), this.string()]);
    return headers;
  }

  body(): Uint8Array | null {
    const length = this.word(frame.FRAME_BODY_LENGTH);
    if (length === frame.ABSENT) return null;
    this.#nextBody += length;
    return this.#bodies.subarray(this.#nextBody - length, this.#nextBody);
  }
}
