// `JSON.parse` rounds long numerals, so those are put in quotes before it sees them.
import type { DataType, StructType } from "../../schema/index.ts";
import { randomId, textOf, wholeLines } from "../bytes.ts";
import { reviverFor } from "./revive.ts";

/** A string is matched whole, so that digits inside it are left alone. */
const tokens = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
/** A double keeps any 15 digits. */
const longInteger = /(?<![\d.])\d{16}/;
const longNumeral = /[\d.]{16}/;

/** As `JSON.parse`, but an integer that a number cannot hold becomes a bigint. */
export function parseJson(text: string): unknown {
  if (!longInteger.test(text)) return JSON.parse(text);
  const mark = randomId();
  const marked = text.replace(tokens, (token) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${mark}${token}"` : token,
  );
  return JSON.parse(marked, (_, value) =>
    typeof value === "string" && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value,
  );
}

export type RowParser<Row> = (body: Uint8Array) => Row[];

/** Parses the server's NDJSON, or its JSON array, into the values that `t` describes. */
export function rowParser<Row>(schema: StructType): RowParser<Row> {
  const revive = reviverFor(schema);
  const fragile = holds(schema, "decimal") ? longNumeral : holds(schema, "long") ? longInteger : undefined;
  return (body) => {
    let text = asArray(body);
    if (fragile?.test(text)) {
      text = text.replace(tokens, (token) =>
        token[0] !== '"' && fragile.test(token) ? `"${token}"` : token,
      );
    }
    const rows: Row[] = JSON.parse(text);
    if (revive) for (const row of rows) revive(row);
    return rows;
  };
}

/** For rows that have more columns than `known`. The others are as `parseJson` gives them. */
export function partialRowParser<Row>(known: StructType): RowParser<Row> {
  const parseKnown = rowParser<Record<string, unknown>>(known);
  return (body) => {
    const rows = parseJson(asArray(body)) as Record<string, unknown>[];
    const typed = parseKnown(body);
    return rows.map((row, index) => {
      for (const { name } of known.fields) row[name] = typed[index]?.[name];
      return row as Row;
    });
  };
}

/** The rows of an NDJSON reply, as they arrive. */
export async function* parseRows<Row>(
  chunks: AsyncIterable<Uint8Array>,
  parse: RowParser<Row>,
): AsyncGenerator<Row[]> {
  for await (const lines of wholeLines(chunks)) yield parse(lines);
}

function asArray(body: Uint8Array): string {
  const text = textOf(body);
  return text.startsWith("[") ? text : `[${text.trimEnd().replaceAll("\n", ",")}]`;
}

function holds(type: DataType, kind: DataType["kind"]): boolean {
  if (type.kind === "struct") return type.fields.some((field) => holds(field.type, kind));
  if (type.kind === "array") return holds(type.element, kind);
  return type.kind === "map" ? holds(type.value, kind) : type.kind === kind;
}
