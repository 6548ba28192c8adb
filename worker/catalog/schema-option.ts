import * as z from "zod";
import { parseSchema, type StructJson, type StructType, toDdl, toStructJson } from "../../schema/index.ts";

/** A definition's `schema`: DDL, StructType JSON, or in code a struct type. */
export const schemaOption = z
  .custom<string | StructJson | StructType>((input) => input !== undefined)
  .transform((input) => parseSchema(input));

/** A schema as every definition reads back. */
export function showSchema(schema: StructType): { schema: StructJson; ddl: string } {
  return { schema: toStructJson(schema), ddl: toDdl(schema) };
}
