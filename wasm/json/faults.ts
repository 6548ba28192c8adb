// Words for what the module finds wrong: what it found, and what to do about it.
import { typeToDdl } from "../../schema/ddl-print.ts";
import type { ErrorCode } from "../../schema/errors.ts";
import { formatBytes, limits } from "../../schema/limits.ts";
import type { RowError } from "../../schema/reading.ts";
import type { DataType } from "../../schema/types.ts";
import * as abi from "../assembly/abi.ts";
import type { SchemaNode } from "../descriptor.ts";
import { foldName } from "./field-names.ts";
import { describeSyntax } from "./syntax-faults.ts";

/** A fault, as the module reports it. */
export interface Fault {
  readonly cause: number;
  /** The column, or for a key its struct. */
  readonly node: SchemaNode | undefined;
  /** The JSON that holds the fault, and the fault's bounds in it. */
  readonly text: Uint8Array;
  readonly start: number;
  readonly end: number;
  readonly rowBytes: number;
}

export interface FaultWords {
  readonly code: ErrorCode;
  /** A dotted path. */
  readonly field?: string;
  /** Begins in lower case, to follow the row and the field. */
  readonly problem: string;
}

const longestExcerpt = 60;

export function rowError(row: number, { code, field, problem }: FaultWords): RowError {
  if (field === undefined) return { row, code, detail: `Row ${row}: ${problem}` };
  return { row, field, code, detail: `Row ${row}, field ${shorten(JSON.stringify(field))}: ${problem}` };
}

export function describeFault(fault: Fault): FaultWords {
  const { cause, node, text, start, end } = fault;
  const found = () =>
    shorten(new TextDecoder().decode(text.subarray(start, Math.min(end, start + 4 * longestExcerpt))));
  if (cause <= abi.NOT_AN_OBJECT || node === undefined) return describeRow(fault, found);
  if (cause === abi.UNKNOWN_FIELD || cause === abi.AMBIGUOUS_FIELD) {
    return describeKey(cause, node, JSON.parse(new TextDecoder().decode(text.subarray(start, end))));
  }
  const [code, problem] = describeValue(cause, node.type, start === end ? undefined : found());
  return node.path.length === 0 ? { code, problem } : { code, field: node.path.join("."), problem };
}

function describeRow({ cause, text, start, rowBytes }: Fault, found: () => string): FaultWords {
  const words = (code: ErrorCode, problem: string) => ({ code, problem });
  switch (cause) {
    case abi.BAD_SYNTAX:
    case abi.BAD_UTF8:
      return describeSyntax(cause, text, start);
    case abi.TOO_DEEP:
      return words(
        "too_deep",
        `it nests more than ${limits.nesting} levels. Flatten it, or send the deep part as a string.`,
      );
    case abi.TRUNCATED:
      return words(
        "truncated_body",
        "the JSON stops before it is complete. Check that the whole body was sent.",
      );
    case abi.ROW_TOO_LARGE:
      return words(
        "row_too_large",
        `it is larger than the limit of ${formatBytes(rowBytes)}, as sent or decoded. ` +
          "If it wraps many rows in one object, send those rows alone, in an array or one to a line.",
      );
    case abi.TOO_MANY_COLUMNS:
      return words(
        "too_many_columns",
        `the rows have more than ${limits.columns} columns, nested fields included. Write the schema, with a MAP for keys that vary.`,
      );
    default:
      return words(
        "not_an_object",
        `found ${found()} where a row should be. Write each row as an object, such as {"id": 1}.`,
      );
  }
}

function describeKey(cause: number, { type, path }: SchemaNode, key: string): FaultWords {
  const field = [...path, key.slice(0, 4 * longestExcerpt).toWellFormed()].join(".");
  const names = type.kind === "struct" ? type.fields.map(({ name }) => name) : [];
  if (cause === abi.AMBIGUOUS_FIELD) {
    const matches = listNames(names.filter((name) => foldName(name) === foldName(key)));
    return {
      code: "ambiguous_field",
      field,
      problem: `this could be any of ${matches}. Spell it exactly as one of them.`,
    };
  }
  const problem = `the schema has no such field, only ${listNames(names)}. Correct the key, add the column, or set unknownFields to "ignore".`;
  return { code: "unknown_field", field, problem };
}

function listNames(names: readonly string[]): string {
  const shown = names.slice(0, 12).map((name) => shorten(JSON.stringify(name)));
  return (
    (shown.join(", ") || "an empty struct") +
    (names.length > shown.length ? ` and ${names.length - shown.length} more` : "")
  );
}

function describeValue(cause: number, type: DataType, found = "no value"): [ErrorCode, string] {
  const name = shorten(typeToDdl(type));
  switch (cause) {
    case abi.DUPLICATE_FIELD:
      return ["duplicate_field", "it is given twice, perhaps in different letter cases. Keep one."];
    case abi.MISSING_VALUE:
      return ["missing_value", `found ${found}, but it is NOT NULL. Give it a value.`];
    case abi.OUT_OF_RANGE:
      return ["out_of_range", `${found} is out of range for ${name}. ${rangeAdvice(type)}`];
    case abi.INEXACT_VALUE:
      return ["inexact_value", `${name} cannot hold ${found} exactly. ${roundingAdvice(type)}`];
    case abi.AMBIGUOUS_DATE:
      return [
        "ambiguous_date",
        `${found} could have its day or its month first. Set dateOrder to "dmy" or "mdy".`,
      ];
    case abi.AMBIGUOUS_EPOCH:
      return [
        "ambiguous_epoch",
        `${found} could be seconds or milliseconds. Set epochUnit to "s", "ms" or "us".`,
      ];
    case abi.LONE_SURROGATE:
      return [
        "invalid_value",
        `${found} has half of a surrogate pair, which is not Unicode. Remove it, or complete it.`,
      ];
    case abi.UNWANTED_ZONE:
      return [
        "invalid_value",
        `${found} has a time zone, which ${name} would lose. Remove the zone, or use TIMESTAMP.`,
      ];
    default:
      return [
        cause === abi.WRONG_TYPE ? "wrong_type" : "invalid_value",
        `expected ${name}, found ${found}. Send ${examples[type.kind] ?? "a number"}, or null.`,
      ];
  }
}

const examples: Partial<Record<DataType["kind"], string>> = {
  boolean: "true or false",
  binary: "a string in base64",
  date: 'a real date such as "2001-01-31"',
  timestamp: 'a real time such as "2001-01-31T00:47:00Z"',
  timestamp_ntz: 'a real time such as "2001-01-31T00:47:00"',
  array: "an array",
  map: "an object",
  struct: "an object",
};

function isMoment({ kind }: DataType): boolean {
  return kind === "date" || kind === "timestamp" || kind === "timestamp_ntz";
}

function rangeAdvice(type: DataType): string {
  if (!isMoment(type)) return "Use a wider type, or STRING.";
  return "Years run from 0000 to 9999. For a number, check epochUnit.";
}

function roundingAdvice(type: DataType): string {
  if (type.kind === "date") return "Remove the time, or use TIMESTAMP.";
  if (isMoment(type)) return "Round it to microseconds, or use STRING.";
  return type.kind === "decimal" ? "Round it, or use a larger scale." : "Round it, or use DOUBLE or DECIMAL.";
}

function shorten(text: string): string {
  return text.length > longestExcerpt ? `${text.slice(0, longestExcerpt).toWellFormed()}…` : text;
}
