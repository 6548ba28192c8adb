import * as z from "zod";
import { type DataType, EdgeframeError, type Field, t } from "../../schema/index.ts";
import { type Batch, numberColumn } from "../../wasm/index.ts";
import { booleanText } from "../http/options.ts";
import type { StoredPart } from "../log/segment.ts";

const columnName = z.string().min(1).optional();

/** The query parameters that add a row's origin, and name its columns. */
export const metaOptions = {
  meta: booleanText.optional(),
  partitionCol: columnName,
  offsetCol: columnName,
  timestampCol: columnName,
};

export type MetaFields = readonly [partition: Field, offset: Field, timestamp: Field];

export function metaFields(
  own: readonly Field[],
  options: z.output<z.ZodObject<typeof metaOptions>>,
): MetaFields {
  const field = (option: "partitionCol" | "offsetCol" | "timestampCol", usual: string, type: DataType) => {
    const name = options[option] ?? usual;
    // Spark takes names that differ only in case for the same.
    if (!own.some((field) => field.name.toLowerCase() === name.toLowerCase()))
      return { name, type, nullable: false };
    const detail = `The topic has a column "${name}" of its own. Give the added one another name with ${option}.`;
    throw new EdgeframeError("column_collision", detail, { field: name });
  };
  return [
    field("partitionCol", "_partition", t.int),
    field("offsetCol", "_offset", t.long),
    field("timestampCol", "_timestamp", t.timestamp),
  ];
}

/** The three columns for `rows` rows from offset `start`, which `parts` hold. */
export function metaColumns(
  [partitionField, offsetField, timestampField]: MetaFields,
  partition: number,
  parts: readonly StoredPart[],
  start: number,
  rows: number,
): Batch[] {
  const offsets = new BigInt64Array(rows);
  for (let row = 0; row < rows; row++) offsets[row] = BigInt(start + row);
  const times = new BigInt64Array(rows);
  for (const part of parts) {
    const first = part.start - start;
    times.fill(BigInt(part.time) * 1000n, Math.max(0, first), Math.max(0, first + part.rows));
  }
  return [
    numberColumn(partitionField, new Int32Array(rows).fill(partition)),
    numberColumn(offsetField, offsets),
    numberColumn(timestampField, times),
  ];
}
