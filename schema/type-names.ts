import type { ScalarKind } from "./types.ts";

/** The DDL name that is written for each scalar type. */
export const ddlNames: Readonly<Record<ScalarKind, string>> = {
  boolean: "BOOLEAN",
  byte: "TINYINT",
  short: "SMALLINT",
  integer: "INT",
  long: "BIGINT",
  float: "FLOAT",
  double: "DOUBLE",
  string: "STRING",
  binary: "BINARY",
  date: "DATE",
  timestamp: "TIMESTAMP",
  timestamp_ntz: "TIMESTAMP_NTZ",
};

export function isScalarKind(name: unknown): name is ScalarKind {
  return typeof name === "string" && Object.hasOwn(ddlNames, name);
}

const scalarKinds = Object.keys(ddlNames).filter(isScalarKind);

const ddlAliases: Readonly<Record<string, ScalarKind>> = { REAL: "float", TIMESTAMP_LTZ: "timestamp" };

/** The scalar type that an upper-case DDL word names. Spark takes the JSON names as aliases. */
export function scalarNamed(word: string): ScalarKind | undefined {
  return (
    scalarKinds.find((kind) => ddlNames[kind] === word || kind.toUpperCase() === word) ?? ddlAliases[word]
  );
}

/** What other systems call our types, and Spark's own types that we lack. */
const foreignNames: readonly (readonly [RegExp, ScalarKind])[] = [
  [/^(TEXT|STR|UTF8|N?(VAR)?CHAR2?|CHARACTER|UUID|JSONB?|VARIANT|OBJECT|VOID|TIME|ENUM)$/, "string"],
  [/^(BOOL|BIT)$/, "boolean"],
  [/^INT16$/, "short"],
  [/^INT32$/, "integer"],
  [/^(INT64|UINT\d*|INTERVAL)$/, "long"],
  [/^FLOAT32$/, "float"],
  [/^(FLOAT64|NUMBER)$/, "double"],
  [/^(BYTES|BYTEA|BLOB|VARBINARY)$/, "binary"],
  [/^(DATETIME\d*|TIMESTAMPTZ)$/, "timestamp"],
];

/** The type to suggest for an upper-case word that names none. */
export function nearestScalar(word: string): ScalarKind | undefined {
  return scalarNamed(word) ?? foreignNames.find(([pattern]) => pattern.test(word))?.[1];
}
