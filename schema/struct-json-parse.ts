import { isRecord } from "./check.ts";
import { excerpt, invalidSchema, SchemaBudget } from "./schema-errors.ts";
import { ddlNames, isScalarKind, nearestScalar } from "./type-names.ts";
import { type DataType, type Field, type StructType, struct } from "./types.ts";

type Path = readonly string[];
type Json = Record<string, unknown>;

/** Reads the shape only: `checkSchema` judges the result. */
export function parseStructJson(json: Json): StructType {
  if (json.type !== "struct") {
    throw invalidSchema(
      [],
      `expected "type" to be "struct", found ${excerpt(json.type)}. ` +
        'Write {"type": "struct", "fields": [{"name": "id", "type": "long"}]}, or DDL such as "id BIGINT".',
    );
  }
  return readStruct(json, [], 1, new SchemaBudget());
}

function readType(json: unknown, path: Path, level: number, budget: SchemaBudget): DataType {
  if (typeof json === "string") return readNamedType(json, path);
  if (!isRecord(json)) throw invalidSchema(path, `expected a type such as "string", found ${excerpt(json)}.`);
  budget.checkLevel(level);
  switch (json.type) {
    case "array":
      checkKeys(json, ["type", "elementType", "containsNull"], path);
      return {
        kind: "array",
        element: readType(json.elementType, path, level + 1, budget),
        containsNull: readFlag(json, "containsNull", path),
      };
    case "map":
      checkKeys(json, ["type", "keyType", "valueType", "valueContainsNull"], path);
      return {
        kind: "map",
        key: readType(json.keyType, path, level + 1, budget),
        value: readType(json.valueType, path, level + 1, budget),
        valueContainsNull: readFlag(json, "valueContainsNull", path),
      };
    case "struct":
      return readStruct(json, path, level, budget);
    default:
      throw invalidSchema(
        path,
        `expected "type" to be "array", "map" or "struct", found ${excerpt(json.type)}. ` +
          'Write any other type as a bare name, such as "string".',
      );
  }
}

function readNamedType(name: string, path: Path): DataType {
  if (isScalarKind(name)) return { kind: name };
  const decimal = /^decimal(?:\(\s*(\d+)\s*,\s*(-?\d+)\s*\))?$/.exec(name);
  if (decimal)
    return { kind: "decimal", precision: Number(decimal[1] ?? 10), scale: Number(decimal[2] ?? 0) };
  const nearest = nearestScalar(name.toUpperCase().split(/[ (]/, 1).join(""));
  const advice =
    nearest === undefined
      ? `The names are ${Object.keys(ddlNames).join(", ")} and decimal(p,s). An array, map or struct is an object.`
      : `Write "${nearest}" instead.`;
  throw invalidSchema(path, `${excerpt(name)} is not a type that StructType JSON can have here. ${advice}`);
}

function readStruct(json: Json, path: Path, level: number, budget: SchemaBudget): StructType {
  checkKeys(json, ["type", "fields"], path);
  if (!Array.isArray(json.fields)) {
    throw invalidSchema(path, `"fields" must be an array, not ${excerpt(json.fields)}.`);
  }
  return struct(
    Array.from(json.fields, (field: unknown, index): Field => {
      budget.countColumn();
      if (!isRecord(field) || typeof field.name !== "string") {
        throw invalidSchema(path, `field ${index + 1} needs a name, as in {"name": "id", "type": "long"}.`);
      }
      return readField(field, field.name, [...path, field.name], level, budget);
    }),
  );
}

function readField(json: Json, name: string, path: Path, level: number, budget: SchemaBudget): Field {
  checkKeys(json, ["name", "type", "nullable", "metadata"], path);
  const type = readType(json.type, path, level + 1, budget);
  const field = { name, type, nullable: readFlag(json, "nullable", path) };
  const metadata = json.metadata ?? {};
  if (!isRecord(metadata))
    throw invalidSchema(path, `"metadata" must be an object, not ${excerpt(metadata)}.`);
  return Object.keys(metadata).length === 0 ? field : { ...field, metadata };
}

/** Every flag permits nulls, which is also the default. */
function readFlag(json: Json, key: string, path: Path): boolean {
  const flag = json[key] ?? true;
  if (typeof flag !== "boolean")
    throw invalidSchema(path, `"${key}" must be true or false, not ${excerpt(flag)}.`);
  return flag;
}

function checkKeys(json: Json, known: readonly string[], path: Path): void {
  const unknown = Object.keys(json).find((key) => !known.includes(key));
  if (unknown !== undefined) {
    throw invalidSchema(path, `unknown key ${excerpt(unknown)}. The keys here are ${known.join(", ")}.`);
  }
}
