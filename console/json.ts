import type { DataType, ScalarKind } from "../schema/index.ts";

/** Keeps each number as it was written, so that a BIGINT or a DECIMAL is shown to its last digit. */
export function parseExactly<Value = unknown>(text: string): Value {
  return JSON.parse(text, (_key, value, context?: { source?: string }) =>
    typeof value === "number" && context?.source ? JSON.rawJSON(context.source) : value,
  );
}

const examples: Record<ScalarKind | "decimal", unknown> = {
  boolean: true,
  byte: 1,
  short: 1,
  integer: 1,
  long: 1,
  float: 1.5,
  double: 1.5,
  decimal: 0,
  string: "text",
  binary: "Ynl0ZXM=",
  date: "2001-01-31",
  timestamp: "2001-01-31T00:47:00Z",
  timestamp_ntz: "2001-01-31T00:47:00",
};

/** A value of the type, for a form or a command to start from. */
export function exampleOf(type: DataType): unknown {
  if (type.kind === "array") return [exampleOf(type.element)];
  if (type.kind === "map") return {};
  if (type.kind !== "struct") return examples[type.kind];
  return Object.fromEntries(type.fields.map((field) => [field.name, exampleOf(field.type)]));
}

/** A missing column is null, even one that is called "constructor". */
export function valuesOf(row: Readonly<Record<string, unknown>>, names: readonly string[]): unknown[] {
  return names.map((name) => (Object.hasOwn(row, name) ? row[name] : null));
}
