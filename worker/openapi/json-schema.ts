// JSON Schema, from the zod shapes that check requests and from the schemas of rows.
import * as z from "zod";
import { outputOption } from "../../pipeline/http/output-option.ts";
import type { DataType, Field, ScalarKind } from "../../schema/index.ts";
import { schemaOption } from "../../schema/options.ts";

export type JsonSchema = z.core.JSONSchema.BaseSchema;

const typeText = (description: string): JsonSchema => ({
  description,
  anyOf: [{ type: "string" }, { type: "object" }],
});

/** These are checked by parsers of our own, which zod cannot see into. */
const ownParsers = new Map<z.core.$ZodType, JsonSchema>([
  [schemaOption, typeText('DDL such as "user STRING, at TIMESTAMP", or StructType JSON.')],
  [outputOption, typeText('"string", "binary", "response", or a type as DDL or JSON.')],
]);

export function schemaOfShape(shape: z.ZodType, io: "input" | "output" = "input"): JsonSchema {
  const { $schema, ...schema } = z.toJSONSchema(shape, {
    io,
    unrepresentable: "any",
    override: ({ zodSchema, jsonSchema }) => void Object.assign(jsonSchema, ownParsers.get(zodSchema)),
  });
  return schema;
}

/** A query holds text, but OpenAPI describes a parameter by what its text stands for. */
export function schemaOfParameter(shape: z.ZodType): JsonSchema {
  const asText = schemaOfShape(shape);
  return asText.pattern === "^\\d+$" ? { ...schemaOfShape(shape, "output"), type: "integer" } : asText;
}

const integer = (bits: number): JsonSchema => ({
  type: "integer",
  minimum: -(2 ** (bits - 1)),
  maximum: 2 ** (bits - 1) - 1,
});

const scalars: Record<ScalarKind, JsonSchema> = {
  boolean: { type: "boolean" },
  byte: integer(8),
  short: integer(16),
  integer: { ...integer(32), format: "int32" },
  long: { type: "integer", format: "int64" },
  float: { type: "number", format: "float" },
  double: { type: "number", format: "double" },
  string: { type: "string" },
  binary: { type: "string", contentEncoding: "base64" },
  date: { type: "string", format: "date" },
  timestamp: { type: "string", format: "date-time" },
  timestamp_ntz: { type: "string", format: "date-time-local" },
};

/** The plain form of each value. The codec also takes others, such as a number in quotes. */
export function schemaOfType(type: DataType): JsonSchema {
  if (type.kind === "struct") return schemaOfFields(type.fields);
  if (type.kind === "array") return { type: "array", items: orNull(type.element, type.containsNull) };
  if (type.kind === "map")
    return { type: "object", additionalProperties: orNull(type.value, type.valueContainsNull) };
  return type.kind === "decimal" ? { type: "number", format: "decimal" } : scalars[type.kind];
}

function schemaOfFields(fields: readonly Field[]): JsonSchema {
  const properties = fields.map(({ name, type, nullable, metadata }) => {
    const comment = typeof metadata?.comment === "string" && { description: metadata.comment };
    return [name, { ...orNull(type, nullable), ...comment }];
  });
  return {
    type: "object",
    properties: Object.fromEntries(properties),
    required: fields.flatMap(({ name, nullable }) => (nullable ? [] : name)),
  };
}

function orNull(type: DataType, nullable: boolean): JsonSchema {
  const schema = schemaOfType(type);
  return nullable ? { anyOf: [schema, { type: "null" }] } : schema;
}
