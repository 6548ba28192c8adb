// Not part of index.ts, so that the client stays free of zod.
import * as z from "zod";
import { toDdl } from "./ddl-print.ts";
import { EdgeframeError } from "./errors.ts";
import { parseSchema } from "./parse.ts";
import { type StructJson, toStructJson } from "./struct-json-print.ts";
import type { StructType } from "./types.ts";

/** A definition's `schema`: DDL, StructType JSON, or in code a struct type. */
export const schemaOption = z
  .custom<string | StructJson | StructType>((input) => input !== undefined)
  .transform((input) => parseSchema(input));

/** A schema as every definition reads back. */
export function showSchema(schema: StructType): { schema: StructJson; ddl: string } {
  return { schema: toStructJson(schema), ddl: toDdl(schema) };
}

/** Checks options against their shape, and throws a 400 that names the first one at fault. */
export function parseOptions<Shape extends z.ZodType>(shape: Shape, input: unknown): z.output<Shape> {
  const result = shape.safeParse(input, { reportInput: true });
  if (result.success) return result.data;
  // A misspelt option also shows up as a missing one, and the misspelling is the cause.
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  if (issue?.code === "unrecognized_keys") throw unknownOption(shape, issue);
  const field = issue?.path.join(".");
  const cause =
    issue?.input === undefined ? "a value is needed" : issue.message.replace(/^Invalid \w+: /, "");
  if (!field) throw new EdgeframeError("invalid_option", `Options: ${cause}.`);
  throw new EdgeframeError("invalid_option", `Option "${field}": ${cause}.`, { field });
}

function unknownOption(shape: z.ZodType, issue: z.core.$ZodIssueUnrecognizedKeys): EdgeframeError {
  const field = [...issue.path, issue.keys[0]?.slice(0, 128)].join(".");
  const known = knownOptions(shape, issue.path);
  const advice = known.length > 0 ? `The options are ${known.join(", ")}.` : "Leave it out.";
  return new EdgeframeError("invalid_option", `There is no option "${field}". ${advice}`, { field });
}

function knownOptions(shape: unknown, path: readonly PropertyKey[]): string[] {
  if (shape instanceof z.ZodPipe) return [shape.in, shape.out].flatMap((side) => knownOptions(side, path));
  if (shape instanceof z.ZodType && "innerType" in shape.def) return knownOptions(shape.def.innerType, path);
  if (!(shape instanceof z.ZodObject)) return [];
  const [key, ...rest] = path;
  return key === undefined ? Object.keys(shape.shape) : knownOptions(shape.shape[String(key)], rest);
}
