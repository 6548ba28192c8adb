import type { DataType, ScalarKind, StructType } from "./types.ts";

/** Spark's StructType JSON. */
export interface StructJson {
  type: "struct";
  fields: FieldJson[];
}

export interface FieldJson {
  name: string;
  type: TypeJson;
  nullable: boolean;
  metadata: Readonly<Record<string, unknown>>;
}

export type TypeJson =
  | ScalarKind
  | `decimal(${number},${number})`
  | { type: "array"; elementType: TypeJson; containsNull: boolean }
  | { type: "map"; keyType: TypeJson; valueType: TypeJson; valueContainsNull: boolean }
  | StructJson;

/** A schema in the form that Spark's `StructType.fromJson` reads. Nothing is lost. */
export function toStructJson(schema: StructType): StructJson {
  const fields = schema.fields.map(({ name, type, nullable, metadata = {} }) => ({
    name,
    type: typeToJson(type),
    nullable,
    metadata,
  }));
  return { type: "struct", fields };
}

function typeToJson(type: DataType): TypeJson {
  switch (type.kind) {
    case "decimal":
      return `decimal(${type.precision},${type.scale})`;
    case "array":
      return { type: "array", elementType: typeToJson(type.element), containsNull: type.containsNull };
    case "map":
      return {
        type: "map",
        keyType: typeToJson(type.key),
        valueType: typeToJson(type.value),
        valueContainsNull: type.valueContainsNull,
      };
    case "struct":
      return toStructJson(type);
    default:
      return type.kind;
  }
}
