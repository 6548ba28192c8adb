import * as z from "zod";
import {
  dateOrders,
  EdgeframeError,
  epochUnits,
  limits,
  readModes,
  unknownFieldRules,
} from "../../schema/index.ts";
import { readBytes } from "./body.ts";
import type { Call } from "./route.ts";

/** The reading options, to spread into the shape of a definition or a query. */
export const readingOptions = {
  mode: z.enum(readModes).optional(),
  unknownFields: z.enum(unknownFieldRules).optional(),
  dateOrder: z.enum(dateOrders).optional(),
  epochUnit: z.enum(epochUnits).optional(),
};

/** A whole number given as text, as in a query string. */
export function integerText(min = 0, max = Number.MAX_SAFE_INTEGER) {
  const error = `expected a whole number from ${min}${max < Number.MAX_SAFE_INTEGER ? ` to ${max}` : ""}`;
  return z
    .string({ error })
    .regex(/^\d+$/, { error })
    .transform(Number)
    .pipe(z.number({ error }).min(min, { error }).max(max, { error }));
}

export const booleanText = z.enum(["true", "false"]).transform((text) => text === "true");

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

/** Reads a small JSON body. An empty one stands for `{}`. */
export async function readJson(call: Call): Promise<unknown> {
  const text = new TextDecoder().decode(await readBytes(call, limits.optionsBytes));
  try {
    return text.trim() === "" ? {} : JSON.parse(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new EdgeframeError("invalid_json", `The body must be a JSON object: ${error.message}.`);
  }
}

function unknownOption(shape: z.ZodType, issue: z.core.$ZodIssueUnrecognizedKeys): EdgeframeError {
  const field = [...issue.path, issue.keys[0]?.slice(0, 128)].join(".");
  const known = knownOptions(shape, issue.path);
  const advice = known.length > 0 ? `The options are ${known.join(", ")}.` : "Leave it out.";
  return new EdgeframeError("invalid_option", `There is no option "${field}". ${advice}`, { field });
}

function knownOptions(shape: unknown, path: readonly PropertyKey[]): string[] {
  if (shape instanceof z.ZodPipe) return knownOptions(shape.in, path);
  if (shape instanceof z.ZodType && "innerType" in shape.def) return knownOptions(shape.def.innerType, path);
  if (!(shape instanceof z.ZodObject)) return [];
  const [key, ...rest] = path;
  return key === undefined ? Object.keys(shape.shape) : knownOptions(shape.shape[String(key)], rest);
}
