import { type StructType, typeToDdl } from "../../schema/index.ts";
import type { Batch } from "../../wasm/index.ts";
import { findField } from "../columns.ts";
import { isNested, printValues } from "./json-input.ts";
import { invalidOption } from "./options.ts";
import { parseUrlTemplate } from "./url-template.ts";

const decoder = new TextDecoder();

/** Binds a `url` option to a schema. The innermost function throws for a row whose URL cannot be made. */
export function urlsOf(url: string, input: StructType): (rows: Batch) => (row: number) => string {
  const template = parseUrlTemplate(url);
  if (template.columns.length === 0) return () => () => url;
  for (const column of template.columns) {
    const { type } = findField(input, column, "url");
    if (isNested(type))
      throw invalidOption("url", `{${column}} is ${typeToDdl(type)}, which has no place in a URL.`);
  }
  return (rows) => {
    // By way of JSON, so that a number or a time is spelt as it would be in a body.
    const columns = new Map(template.columns.map((column) => [column, printValues(rows, column)]));
    return (row) => template.fill((column) => unquote(columns.get(column)?.(row)));
  };
}

function unquote(json: Uint8Array | undefined): string | null {
  const text = decoder.decode(json);
  return text === "null" || text.startsWith('"') ? JSON.parse(text) : text;
}
