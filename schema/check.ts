import { limits } from "./limits.ts";
import { excerpt, invalidSchema, SchemaBudget } from "./schema-errors.ts";
import { isScalarKind } from "./type-names.ts";
import type { StructType } from "./types.ts";

export const maxDecimalPrecision = 38;

type Path = readonly string[];

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Throws unless `schema` is a struct type that the codec can work with. */
export function checkSchema(schema: unknown): asserts schema is StructType {
  if (!isRecord(schema) || schema.kind !== "struct") {
    throw invalidSchema([], "the top level must be a struct, since every column needs a name.");
  }
  checkType(schema, [], 1, new SchemaBudget());
  if (Array.isArray(schema.fields) && schema.fields.length === 0) {
    throw invalidSchema([], 'there are no columns. Give at least one, as in "id BIGINT".');
  }
}

function checkType(type: unknown, path: Path, level: number, budget: SchemaBudget): void {
  if (!isRecord(type)) throw invalidSchema(path, `expected a type such as t.string, found ${excerpt(type)}.`);
  budget.countType();
  switch (type.kind) {
    case "decimal":
      checkDecimal(type.precision, type.scale, path);
      break;
    case "array":
      budget.checkLevel(level);
      checkFlag(type, "containsNull", path);
      checkType(type.element, path, level + 1, budget);
      break;
    case "map":
      budget.checkLevel(level);
      checkFlag(type, "valueContainsNull", path);
      checkMapKey(type.key, path);
      checkType(type.key, path, level + 1, budget);
      checkType(type.value, path, level + 1, budget);
      break;
    case "struct":
      budget.checkLevel(level);
      checkFields(type.fields, path, level, budget);
      break;
    default:
      if (!isScalarKind(type.kind)) {
        throw invalidSchema(path, `expected a type such as t.string, found the kind ${excerpt(type.kind)}.`);
      }
  }
}

function checkFields(fields: unknown, parent: Path, level: number, budget: SchemaBudget): void {
  if (!Array.isArray(fields))
    throw invalidSchema(parent, `"fields" must be an array, not ${excerpt(fields)}.`);
  const names = new Set<string>();
  for (const field of fields) {
    budget.countColumn();
    if (!isRecord(field) || typeof field.name !== "string") {
      throw invalidSchema(parent, `field ${names.size + 1} needs a "name" that is a string.`);
    }
    if (!field.name.isWellFormed()) {
      throw invalidSchema(parent, `the name ${excerpt(field.name)} has a lone surrogate. Remove it.`);
    }
    const path = [...parent, field.name];
    if (names.has(field.name)) throw invalidSchema(path, "the name appears twice. Rename or remove one.");
    names.add(field.name);
    checkFlag(field, "nullable", path);
    if (field.metadata !== undefined) checkMetadata(field.metadata, path);
    checkType(field.type, path, level + 1, budget);
  }
}

function checkDecimal(precision: unknown, scale: unknown, path: Path): void {
  if (!isIntegerWithin(precision, 1, maxDecimalPrecision)) {
    throw invalidSchema(
      path,
      `a DECIMAL's precision runs from 1 to ${maxDecimalPrecision}, not ${excerpt(precision)}. ` +
        "STRING keeps longer numbers exactly.",
    );
  }
  if (!isIntegerWithin(scale, 0, precision)) {
    throw invalidSchema(
      path,
      `a DECIMAL's scale runs from 0 to its precision, ${precision}, not ${excerpt(scale)}. ` +
        "The precision counts the digits on both sides of the point.",
    );
  }
}

function isIntegerWithin(value: unknown, least: number, most: number): value is number {
  return typeof value === "number" && Number.isInteger(value) && value >= least && value <= most;
}

function checkMapKey(key: unknown, path: Path): void {
  if (isRecord(key) && (key.kind === "array" || key.kind === "map" || key.kind === "struct")) {
    throw invalidSchema(
      path,
      `a MAP's keys become JSON keys, so they cannot be of type ${key.kind.toUpperCase()}. ` +
        "Write ARRAY<STRUCT<key: …, value: …>> instead.",
    );
  }
}

function checkFlag(owner: Record<string, unknown>, name: string, path: Path): void {
  if (typeof owner[name] !== "boolean") {
    throw invalidSchema(path, `"${name}" must be true or false, not ${excerpt(owner[name])}.`);
  }
}

function checkMetadata(metadata: unknown, path: Path): void {
  if (!isRecord(metadata))
    throw invalidSchema(path, `"metadata" must be an object, not ${excerpt(metadata)}.`);
  // Deeper metadata would overflow the stack of JSON.stringify when the schema is stored.
  if (nestsDeeperThan(limits.nesting, metadata)) {
    throw invalidSchema(path, `"metadata" nests more than ${limits.nesting} levels. Flatten it.`);
  }
}

function nestsDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels === 0 || Object.values(value).some((inner) => nestsDeeperThan(levels - 1, inner));
}
