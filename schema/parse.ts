import { checkSchema, isRecord } from "./check.ts";
import { parseDdl } from "./ddl-parse.ts";
import { excerpt, invalidSchema } from "./schema-errors.ts";
import { parseStructJson } from "./struct-json-parse.ts";
import type { StructType } from "./types.ts";

/**
 * Reads and checks a schema given as DDL, as StructType JSON (an object or its text) or as a struct type.
 * A struct type comes back as the same object.
 *
 * @example parseSchema("user STRING NOT NULL, at TIMESTAMP")
 */
export function parseSchema<Row>(input: StructType<Row>): StructType<Row>;
export function parseSchema(input: unknown): StructType;
export function parseSchema(input: unknown): StructType {
  const schema = readSchema(input);
  checkSchema(schema);
  return schema;
}

function readSchema(input: unknown): unknown {
  if (typeof input === "string") {
    return input.trimStart().startsWith("{") ? readSchema(parseJson(input.trim())) : parseDdl(input);
  }
  if (isRecord(input)) return "kind" in input && !("type" in input) ? input : parseStructJson(input);
  throw invalidSchema([], `expected DDL such as "id BIGINT" or StructType JSON, found ${excerpt(input)}.`);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw invalidSchema([], `the text starts like StructType JSON, but is not JSON: ${error.message}.`);
  }
}
