import { typeToDdl } from "../../schema/ddl-print.ts";
import { EdgeframeError } from "../../schema/errors.ts";
import type { DataType, Field } from "../../schema/types.ts";
import type { Batch } from "../../wasm/batch.ts";
import { groupBy } from "../../wasm/bytes.ts";
import { joinColumns, schemaOf } from "../../wasm/columns.ts";
import { takeRows } from "../../wasm/packing.ts";
import { columnValues, fromRows, toRows } from "../../wasm/values/index.ts";
import { addFields, findField, withoutColumns, withoutFields } from "../columns.ts";
import type { Stage } from "../stage.ts";

export interface JoinOptions<Key extends string = string, How = "inner" | "left"> {
  /** The column, or columns, that both sides have. A null matches nothing. */
  readonly on: Key | readonly Key[];
  /** "inner", the default, leaves out a row with no match. "left" keeps it, with nulls. */
  readonly how?: How;
}

export function join(table: Batch, { on, how = "inner" }: JoinOptions): Stage {
  const keys = typeof on === "string" ? [on] : on;
  if (keys.length === 0 || (how !== "inner" && how !== "left")) {
    throw new EdgeframeError(
      "invalid_option",
      'join: "on" names a column or more, and "how" is "inner" or "left".',
    );
  }
  const keyFields = keys.map((key) => findField(table.schema, key, "join's table"));
  const { fields } = withoutFields(table.schema, keys);
  const added = schemaOf(how === "left" ? fields.map((field) => ({ ...field, nullable: true })) : fields);
  const unmatched = how === "left" ? [{}] : [];
  let index: Map<string, object[]> | undefined;

  return {
    name: "join",
    bind(input) {
      for (const key of keyFields) checkKey(findField(input, key.name, "join"), key);
      return {
        schema: addFields(input, added.fields, "join"),
        apply(batch) {
          // Built on first use, since a Worker has one second to start.
          index ??= indexRows(table, keys);
          const rows: number[] = [];
          const matches: object[] = [];
          for (const [row, key] of keysOf(batch, keys).entries()) {
            for (const match of (key !== null && index.get(key)) || unmatched) {
              rows.push(row);
              matches.push(match);
            }
          }
          return joinColumns([takeRows(batch, Uint32Array.from(rows)), fromRows(added, matches)]);
        },
      };
    },
  };
}

/** Holds objects rather than a batch: taking rows from a batch copies all of it, even for one request. */
function indexRows(table: Batch, keys: readonly string[]): Map<string, object[]> {
  const rowKeys = keysOf(table, keys);
  return groupBy(toRows(withoutColumns(table, keys)), (_, row) => rowKeys[row] ?? "");
}

/** Each row's key as text, which is never empty, or null if any part of it is null. */
function keysOf(batch: Batch, keys: readonly string[]): (string | null)[] {
  const columns = keys.map((key) => columnValues(batch, key));
  return Array.from({ length: batch.numRows }, (_, row) => {
    const parts = columns.map((values) => values[row]);
    return parts.includes(null) ? null : JSON.stringify(parts.map(String));
  });
}

function checkKey(left: Field, right: Field): void {
  const family = keyFamily(left.type);
  if (family !== undefined && family === keyFamily(right.type)) return;
  const types = `${typeToDdl(left.type)} with ${typeToDdl(right.type)}`;
  const detail = `join: cannot match ${types} in "${left.name}". Keys must be scalars of one type, or integers.`;
  throw new EdgeframeError("wrong_type", detail, { field: left.name });
}

/** Types of one family write equal values as equal text. */
function keyFamily(type: DataType): string | undefined {
  if (["array", "map", "struct"].includes(type.kind)) return undefined;
  return ["byte", "short", "integer", "long"].includes(type.kind) ? "integer" : typeToDdl(type);
}
