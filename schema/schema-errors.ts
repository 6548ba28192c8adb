import { EdgeframeError } from "./errors.ts";
import { limits } from "./limits.ts";

const longestExcerpt = 60;

/** A value as a message shows it: short, whatever its size. */
export function excerpt(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > longestExcerpt ? `${value.slice(0, longestExcerpt)}…` : value);
  }
  if (value === undefined) return "nothing";
  if (Array.isArray(value)) return "an array";
  if (typeof value === "function") return "a function";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

/** A fault in the field that `path` leads to, or in the whole schema when `path` is empty. */
export function invalidSchema(path: readonly string[], detail: string): EdgeframeError {
  if (path.length === 0) return new EdgeframeError("invalid_schema", `Schema: ${detail}`);
  const field = path.join(".");
  return new EdgeframeError("invalid_schema", `Schema, field ${excerpt(field)}: ${detail}`, { field });
}

/** Enforces the limits during a walk over a schema, so that huge or cyclic input ends it early. */
export class SchemaBudget {
  #columns = 0;
  #types = 0;

  countColumn(): void {
    if (++this.#columns <= limits.columns) return;
    throw new EdgeframeError(
      "too_many_columns",
      `The schema has more than ${limits.columns} columns, nested fields included. ` +
        "Leave some out, or gather them in a MAP or a STRING.",
    );
  }

  countType(): void {
    if (++this.#types <= limits.schemaTypes) return;
    throw new EdgeframeError(
      "too_many_columns",
      `The schema has more than ${limits.schemaTypes} types, those inside each ARRAY and MAP included. ` +
        "Give the deep parts the type STRING, which keeps their JSON text.",
    );
  }

  /** `level` is that of an array, map or struct. The row is level 1. */
  checkLevel(level: number): void {
    if (level <= limits.nesting) return;
    throw new EdgeframeError(
      "too_deep",
      `The schema nests more than ${limits.nesting} levels, the row included. ` +
        "Give the deep part the type STRING, which keeps its JSON text.",
    );
  }
}
