import type { DataType, Field } from "./types.ts";

/** Whether two types hold the same values: names, order and nullability count, and metadata does not. */
export function sameType(a: DataType, b: DataType): boolean {
  if (a === b) return true;
  switch (a.kind) {
    case "decimal":
      return b.kind === "decimal" && a.precision === b.precision && a.scale === b.scale;
    case "array":
      return b.kind === "array" && a.containsNull === b.containsNull && sameType(a.element, b.element);
    case "map":
      return (
        b.kind === "map" &&
        a.valueContainsNull === b.valueContainsNull &&
        sameType(a.key, b.key) &&
        sameType(a.value, b.value)
      );
    case "struct":
      return (
        b.kind === "struct" &&
        a.fields.length === b.fields.length &&
        a.fields.every((field, index) => sameField(field, b.fields[index]))
      );
    default:
      return a.kind === b.kind;
  }
}

function sameField(a: Field, b: Field | undefined): boolean {
  return b !== undefined && a.name === b.name && a.nullable === b.nullable && sameType(a.type, b.type);
}
