// Many plain requests or responses to a column, in one call. `assembly/http/frame.ts` has the format.

import { httpRequest, httpResponse } from "../../schema/http.ts";
import type { DataType, StructType } from "../../schema/types.ts";
import * as frame from "../assembly/http/frame.ts";
import type { Batch } from "../batch.ts";
import { bytesOf } from "../buffers.ts";
import { type Codec, withCodec } from "../instance.ts";
import { encodeStrings } from "../values/text.ts";
import type { PlainRequest, PlainResponse } from "./plain.ts";
import { hasShapeOf } from "./shape.ts";

interface PackExports {
  packHttp(
    descriptor: number,
    isRequest: boolean,
    rows: number,
    records: number,
    offsets: number,
    text: number,
    bodies: number,
    bodyBytes: number,
  ): number;
}

/** `schema` has one column, of the type `httpRequest`. */
export function packRequests<Row>(
  schema: StructType<Row>,
  requests: readonly (PlainRequest | null)[],
): Batch<Row> {
  return pack(schema, httpRequest, requests);
}

/** `schema` has one column, of the type `httpResponse`. */
export function packResponses<Row>(
  schema: StructType<Row>,
  responses: readonly (PlainResponse | null)[],
): Batch<Row> {
  return pack(schema, httpResponse, responses);
}

function pack<Row>(
  schema: StructType<Row>,
  type: DataType,
  messages: readonly (PlainRequest | PlainResponse | null)[],
): Batch<Row> {
  const [column, extra] = schema.fields;
  if (!column || extra || !hasShapeOf(column.type, type)) {
    throw new TypeError("Requests and responses are packed into a schema of one column, of their struct.");
  }
  const records = new Int32Array(messages.length * frame.FRAME_RECORD_WORDS).fill(frame.ABSENT);
  const strings: string[] = [];
  const bodies: Uint8Array[] = [];
  let bodyBytes = 0;
  messages.forEach((message, row) => {
    if (message === null) return;
    const record = row * frame.FRAME_RECORD_WORDS;
    if ("status" in message) strings.push(message.statusText.toWellFormed());
    else strings.push(message.method.toWellFormed(), message.url.toWellFormed());
    for (const header of message.headers) strings.push(header[0].toWellFormed(), header[1].toWellFormed());
    records[record + frame.FRAME_STATUS] = "status" in message ? Math.max(0, message.status) : 0;
    records[record + frame.FRAME_HEADER_COUNT] = message.headers.length;
    if (message.body === null) return;
    records[record + frame.FRAME_BODY_LENGTH] = message.body.length;
    bodies.push(message.body);
    bodyBytes += message.body.length;
  });
  const { offsets, bytes } = encodeStrings(strings);

  return withCodec((codec: Codec<PackExports>) => {
    const message = codec.exports.packHttp(
      codec.putSchema(schema),
      type === httpRequest,
      messages.length,
      codec.put(bytesOf(records)),
      codec.put(bytesOf(offsets)),
      codec.put(bytes),
      codec.putAll(bodies, bodyBytes),
      bodyBytes,
    );
    return codec.takeBatch(schema, message);
  });
}
