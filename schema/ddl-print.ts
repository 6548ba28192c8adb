import { ddlNames } from "./type-names.ts";
import type { DataType, Field, StructType } from "./types.ts";

/**
 * A schema as DDL that Spark reads. Spark's DDL has no way to say that elements or map values are
 * never null, nor any metadata but a comment: `toStructJson` keeps those.
 *
 * @example toDdl(t.struct({ id: t.notNull(t.long), "first name": t.string })) // "id BIGINT NOT NULL, `first name` STRING"
 */
export function toDdl(schema: StructType): string {
  return schema.fields.map((field) => fieldToDdl(field, " ")).join(", ");
}

export function typeToDdl(type: DataType): string {
  switch (type.kind) {
    case "decimal":
      return `DECIMAL(${type.precision},${type.scale})`;
    case "array":
      return `ARRAY<${typeToDdl(type.element)}>`;
    case "map":
      return `MAP<${typeToDdl(type.key)}, ${typeToDdl(type.value)}>`;
    case "struct":
      return `STRUCT<${type.fields.map((field) => fieldToDdl(field, ": ")).join(", ")}>`;
    default:
      return ddlNames[type.kind];
  }
}

function fieldToDdl({ name, type, nullable, metadata }: Field, separator: string): string {
  const comment = typeof metadata?.comment === "string" ? ` COMMENT ${quoteText(metadata.comment)}` : "";
  return `${quoteName(name)}${separator}${typeToDdl(type)}${nullable ? "" : " NOT NULL"}${comment}`;
}

function quoteName(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) ? name : `\`${name.replaceAll("`", "``")}\``;
}

function quoteText(text: string): string {
  return `'${text.replace(/['\\]/g, "\\$&")}'`;
}
