// Where a request keeps its row: in its body, or for a GET in its query string.

import { EdgeframeError } from "../schema/errors.ts";
import { charsetOf, mediaType, readsAsJson } from "../schema/media-types.ts";
import type { DataType, StructType } from "../schema/types.ts";
import { groupBy } from "../wasm/bytes.ts";
import { findHeader, type PlainRequest } from "../wasm/http/plain.ts";
import { toUtf8 } from "../wasm/json/charset.ts";
import { matchField } from "../wasm/json/field-names.ts";

const queryMethods = new Set(["GET", "HEAD", "DELETE", "OPTIONS"]);
const encoder = new TextEncoder();

/** The row as UTF-8 JSON, not yet checked. `schema` says which query parameters are lists. */
export function requestJson({ method, url, headers, body }: PlainRequest, schema?: StructType): Uint8Array {
  if (body === null || body.length === 0) {
    if (queryMethods.has(method)) return encoder.encode(queryToJson(url, schema));
    throw new EdgeframeError("invalid_json", "The request has no body. Send a JSON object.");
  }
  const contentType = findHeader(headers, "content-type") ?? "";
  if (contentType === "application/json") return toUtf8(body);
  const type = mediaType(contentType);
  if (readsAsJson(type)) return toUtf8(body, charsetOf(contentType));
  const detail = `A request cannot be read from ${type}. Send a JSON object (application/json).`;
  throw new EdgeframeError("unsupported_media_type", detail);
}

/** Values go in as text, which the codec takes for any scalar type. */
function queryToJson(url: string, schema: StructType | undefined): string {
  const parameters = new URLSearchParams(/\?[^#]*/.exec(url)?.[0]);
  const members = Array.from(
    groupBy([...parameters], ([key]) => key),
    ([key, pairs]) => {
      const type = schema?.fields[matchField(schema, key)]?.type;
      const values = pairs.map(([, text]) => valueToJson(text, type?.kind === "array" ? type.element : type));
      const name = `${JSON.stringify(key)}:`;
      const isList = type ? type.kind === "array" : values.length > 1;
      // A scalar that is given twice stays so, for the codec to refuse.
      return isList ? `${name}[${values.join()}]` : values.map((value) => name + value).join();
    },
  );
  return `{${members.join()}}`;
}

function valueToJson(text: string, type: DataType | undefined): string {
  const isNested = type?.kind === "struct" || type?.kind === "map" || type?.kind === "array";
  return isNested && isJson(text) ? text : JSON.stringify(text);
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
