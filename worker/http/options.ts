import { isUtf8 } from "node:buffer";
import * as z from "zod";
import {
  dateOrders,
  EdgeframeError,
  epochUnits,
  limits,
  readModes,
  unknownFieldRules,
} from "../../schema/index.ts";
import { charsetOf } from "../../schema/media-types.ts";
import { toUtf8 } from "../../wasm/index.ts";
import { readBytes } from "./body.ts";
import type { Call } from "./route.ts";

export { parseOptions } from "../../schema/options.ts";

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

const timeError = "expected an ISO time such as 2001-01-31T00:47:00Z";

/** An ISO date or time, as the first epoch millisecond that is not before it. No zone means UTC. */
export const timeText = z
  .string({ error: timeError })
  // A query string turns the plus of an unescaped zone into a space.
  .transform((text) => text.replace(/^(.{10}) /, "$1T").replace(" ", "+"))
  .pipe(z.union([z.iso.date(), z.iso.datetime({ offset: true, local: true })], { error: timeError }))
  .transform((text) => Date.parse(text) + (/\.\d{3}0*[1-9]/.test(text) ? 1 : 0));

/** Matches every escape, so that an escaped backslash is stepped over, and captures half a surrogate pair. */
const escapes = /\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f]..)|\\./gi;

/** Reads a small JSON body, in the encodings that rows may have. An empty one stands for `{}`. */
export async function readJson(call: Call): Promise<unknown> {
  const charset = charsetOf(call.request.headers.get("content-type"));
  const bytes = toUtf8(await readBytes(call, limits.optionsBytes), charset);
  if (!isUtf8(bytes)) {
    const detail =
      'The body is not UTF-8. Save it as that, or name its charset, as in "application/json; charset=windows-1252".';
    throw new EdgeframeError("invalid_encoding", detail);
  }
  const text = new TextDecoder().decode(bytes);
  for (const [, half] of text.matchAll(escapes)) {
    if (half)
      throw new EdgeframeError(
        "invalid_encoding",
        `The body has ${half} without the other half of its surrogate pair.`,
      );
  }
  try {
    return text.trim() === "" ? {} : JSON.parse(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new EdgeframeError("invalid_json", `The body must be a JSON object: ${error.message}.`);
  }
}
