// From rows to requests: out of a column of them, by a user's function, or as JSON to a URL.
import type { StructType } from "../../schema/index.ts";
import { columnsOf } from "../../wasm/buffers.ts";
import type { HeaderList, PlainRequest } from "../../wasm/http/index.ts";
import { type Batch, columnIndex } from "../../wasm/index.ts";
import { toRows } from "../../wasm/values/index.ts";
import { childOf, isNullAt } from "../../wasm/values/read.ts";
import { withoutColumns } from "../columns.ts";
import { describeError, type Failure, failure } from "./calls/outcome.ts";
import { JsonInput } from "./json-input.ts";
import { requestColumnParser } from "./request-column.ts";
import { type RequestParts, type Settings, sendsBody } from "./settings.ts";
import { urlsOf } from "./urls.ts";

/** A request for each row. Null sends nothing. */
export type RowParser = (rows: Batch) => (PlainRequest | Failure | null)[];
/** One request for all the rows, none of which has a null input. */
export type BatchParser = (rows: Batch) => PlainRequest | Failure;

export function rowParser(settings: Settings, input: StructType, carried: readonly string[]): RowParser {
  const { requestCol, request, method, url = "" } = settings;
  if (requestCol !== undefined) return requestColumnParser(input, requestCol);
  const urls = urlsOf(url, input);
  if (request) {
    return (rows) => {
      const urlOf = urls(rows);
      return toRows(withoutColumns(rows, carried)).map((row, index) =>
        orFailure(() => {
          const parts = request(row);
          return parts ? fromParts(parts, method, () => urlOf(index)) : null;
        }),
      );
    };
  }
  const json = new JsonInput(input, settings.inputCol, carried);
  const headers = sendsBody(method) ? jsonHeaders(settings) : [];
  return (rows) => {
    const urlOf = urls(rows);
    const isNull = nullInputs(rows, settings.inputCol);
    const bodyOf = sendsBody(method) ? json.printEach(rows) : () => null;
    return Array.from({ length: rows.numRows }, (_, row) =>
      isNull?.(row) ? null : orFailure(() => ({ method, url: urlOf(row), headers, body: bodyOf(row) })),
    );
  };
}

export function batchParser(settings: Settings, input: StructType, carried: readonly string[]): BatchParser {
  const { batchRequest, method, url = "" } = settings;
  if (batchRequest) {
    return (rows) =>
      orFailure(() => fromParts(batchRequest(toRows(withoutColumns(rows, carried))), method, () => url));
  }
  const json = new JsonInput(input, settings.inputCol, carried);
  const headers = jsonHeaders(settings);
  return (rows) => ({ method, url, headers, body: json.printArray(rows) });
}

/** Tells which rows send nothing, or is undefined if all of them send something. */
export function nullInputs(
  rows: Batch,
  inputCol: string | undefined,
): ((row: number) => boolean) | undefined {
  if (inputCol === undefined) return undefined;
  const column = childOf(columnsOf(rows), columnIndex(rows.schema, inputCol));
  return column.nullCount === 0 ? undefined : (row) => isNullAt(column, row);
}

function fromParts(parts: RequestParts, method: string, url: () => string): PlainRequest {
  const { headers = [], body = null } = parts;
  if (body !== null && typeof body !== "string" && !(body instanceof Uint8Array)) {
    throw new TypeError(
      "A request's body must be a string or a Uint8Array. Use JSON.stringify for an object.",
    );
  }
  return {
    method: parts.method?.toUpperCase() ?? method,
    url: parts.url ?? url(),
    headers: Array.isArray(headers) ? headers : Object.entries(headers),
    body: typeof body === "string" ? new TextEncoder().encode(body) : body,
  };
}

function jsonHeaders({ headers }: Settings): HeaderList {
  const hasOwnType = Object.keys(headers).some((name) => name.toLowerCase() === "content-type");
  return hasOwnType ? [] : [["content-type", "application/json"]];
}

function orFailure<Request>(make: () => Request): Request | Failure {
  try {
    return make();
  } catch (error) {
    return failure("request", describeError(error));
  }
}
