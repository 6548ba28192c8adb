// Rows to responses, for endpoints and for the `makeReply` stage.
import { httpResponse } from "../schema/http.ts";
import type { DataType, StructType } from "../schema/types.ts";
import type { Batch } from "../wasm/batch.ts";
import { batchOf, type ColumnData, columnsOf } from "../wasm/buffers.ts";
import { columnIndex, schemaOf, selectColumns } from "../wasm/columns.ts";
import type { HeaderList, PlainResponse } from "../wasm/http/plain.ts";
import { hasShapeOf } from "../wasm/http/shape.ts";
import { unpackResponses } from "../wasm/http/unpack.ts";
import { type PrintedDocuments, printDocuments } from "../wasm/json/documents.ts";
import { bufferOf, childOf, isNullAt, mapRanges } from "../wasm/values/read.ts";
import { findField, namesOf } from "./columns.ts";

export type ReplyMaker = (batch: Batch) => PlainResponse[];

export const responseColumn = "response";

export const jsonHeaders: HeaderList = [["content-type", "application/json"]];
export const textHeaders: HeaderList = [["content-type", "text/plain; charset=utf-8"]];
const binaryHeaders: HeaderList = [["content-type", "application/octet-stream"]];

export const emptyReply: PlainResponse = okReply([], null);

export function okReply(headers: HeaderList, body: Uint8Array | null): PlainResponse {
  return { status: 200, statusText: "", headers, body };
}

/** Replies with a column. Without one: with the `response` column if it holds responses, or else with the row. */
export function replyMaker(schema: StructType, column?: string): ReplyMaker {
  if (column !== undefined) return columnReplies(schema, column, isObjectOrObjects);
  const hasResponses = schema.fields.some(
    ({ name, type }) => name === responseColumn && hasShapeOf(type, httpResponse),
  );
  if (hasResponses) return replyMaker(schema, responseColumn);
  const names = namesOf(schema);
  return (batch) => jsonReplies(printDocuments(selectColumns(batch, names)));
}

/**
 * A response goes as it is, text and bytes raw, and a null as no body. Other values go as JSON:
 * by themselves if their type `standsAlone`, and else as `{"<column>": value}`.
 */
export function columnReplies(
  schema: StructType,
  column: string,
  standsAlone: (type: DataType) => boolean,
): ReplyMaker {
  const field = findField(schema, column, "The reply");
  const { type } = field;
  if (hasShapeOf(type, httpResponse)) {
    return (batch) => unpackResponses(batch, column).map((response) => response ?? emptyReply);
  }
  const isAlone = standsAlone(type);
  const alone = schemaOf([field]);
  const write = (data: ColumnData) => {
    if (type.kind === "string") return rawReplies(data, textHeaders);
    if (type.kind === "binary") return rawReplies(data, binaryHeaders);
    return jsonReplies(printDocuments(batchOf(alone, data.length, [data]), isAlone ? column : undefined));
  };
  return (batch) => {
    const data = childOf(columnsOf(batch), columnIndex(batch.schema, column));
    const replies = write(data);
    return data.nullCount === 0
      ? replies
      : replies.map((reply, row) => (isNullAt(data, row) ? emptyReply : reply));
  };
}

function isObjectOrObjects(type: DataType): boolean {
  const { kind } = type.kind === "array" ? type.element : type;
  return kind === "struct" || kind === "map";
}

function rawReplies(column: ColumnData, headers: HeaderList): PlainResponse[] {
  const bytes = bufferOf(column, 2);
  return mapRanges(column, (start, end) => okReply(headers, bytes.subarray(start, end)));
}

function jsonReplies({ bytes, offsets }: PrintedDocuments): PlainResponse[] {
  const replies: PlainResponse[] = [];
  for (let row = 1; row < offsets.length; row++) {
    replies.push(okReply(jsonHeaders, bytes.subarray(offsets[row - 1], offsets[row])));
  }
  return replies;
}

/** Why a response cannot be sent, if it cannot. */
export function responseFault({ status, statusText, headers }: PlainResponse): string | undefined {
  if (!Number.isInteger(status) || status < 200 || status > 599)
    return `a status runs from 200 to 599, not ${status}.`;
  if (/[^\t\x20-\x7e]/.test(statusText)) return "a reason phrase is one line of ASCII.";
  const bad = headers.find(([name, value]) => !/^[\w!#$%&'*+.^`|~-]+$/.test(name) || /[\r\n\0]/.test(value));
  return bad && `the header ${JSON.stringify(bad[0].slice(0, 80))} has a character that HTTP does not allow.`;
}
