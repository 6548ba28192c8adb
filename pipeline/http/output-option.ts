import * as z from "zod";
import {
  type ArrayType,
  type DataType,
  hasCode,
  parseSchema,
  struct,
  type TypeJson,
  toStructJson,
} from "../../schema/index.ts";

const wholeBodies = ["string", "binary", "response"] as const;

/** What a reply becomes: its text, its bytes, the response struct, or its JSON read as a type. */
export type Output = (typeof wholeBodies)[number] | DataType;

export const outputOption = z
  .custom<string | TypeJson | DataType>((input) => input !== undefined)
  .transform(parseOutput);

/** The reverse of `outputOption`. */
export function printOutput(output: Output): string | TypeJson | undefined {
  return typeof output === "string" ? output : toStructJson(columnOf(output)).fields[0]?.type;
}

/** Takes a schema, and also any one type, as in "ARRAY<FLOAT>", since a reply need not be an object. */
function parseOutput(input: string | TypeJson | DataType): Output {
  if (typeof input !== "string") {
    const isBuilt = typeof input === "object" && input !== null && "kind" in input;
    return firstType(isBuilt ? columnOf(input) : jsonColumnOf(input));
  }
  const keyword = wholeBodies.find((word) => word === input.trim().toLowerCase());
  if (keyword) return keyword;
  try {
    return parseSchema(input);
  } catch (notSchema) {
    try {
      // Inside the brackets, nothing but one type parses.
      return (firstType(`output ARRAY<${input}>`) as ArrayType).element;
    } catch (notType) {
      throw hasCode(notType, "invalid_schema") ? notSchema : notType;
    }
  }
}

function columnOf(type: DataType) {
  return struct([{ name: "output", type, nullable: true }]);
}

function jsonColumnOf(type: unknown) {
  return { type: "struct", fields: [{ name: "output", type }] };
}

function firstType(schema: unknown): DataType {
  return parseSchema(schema).fields[0]?.type as DataType;
}
