import { t } from "../../schema/builder.ts";
import { maxDecimalPrecision } from "../../schema/check.ts";
import { type DataType, type DecimalType, type StructType, struct } from "../../schema/types.ts";
import { columnFault } from "./errors.ts";
import {
  entryFields,
  type IntSource,
  type ListSource,
  type SourceField,
  type SourceType,
  type StructSource,
} from "./source-types.ts";

const uint64Digits = 20;
/** What a decimal of more than 38 digits keeps of its scale, as in Spark's default DECIMAL(38,18). */
const widestScale = 18;

/** The Spark type that holds an Arrow type's values. */
export function nearestType(type: SourceType, path: readonly string[]): DataType {
  switch (type.kind) {
    case "bool":
      return t.boolean;
    case "int":
      return nearestInteger(type);
    case "float":
      return type.width === 8 ? t.double : t.float;
    case "decimal":
      return nearestDecimal(type.precision, type.scale);
    case "date":
      return t.date;
    case "timestamp":
      return type.zoned ? t.timestamp : t.timestampNtz;
    case "null":
    case "utf8":
      return t.string;
    case "binary":
      return t.binary;
    case "list":
      return nearestList(type, path);
    case "struct":
      return nearestStruct(type, path);
    case "dictionary":
      return nearestType(type.values, path);
    case "unsupported":
      throw columnFault(
        "wrong_type",
        path,
        `Arrow's ${type.name} type has no match among Spark's. Cast it to a string or a number before writing.`,
      );
  }
}

export function nearestStruct({ fields }: StructSource, path: readonly string[]): StructType {
  return struct(
    fields.map((field) => ({
      name: field.name,
      type: nearestType(field.type, [...path, field.name]),
      nullable: mayBeNull(field),
    })),
  );
}

function nearestList(list: ListSource, path: readonly string[]): DataType {
  const entry = list.isMap ? entryFields(list) : undefined;
  if (entry !== undefined) {
    const key = nearestType(entry[0].type, path);
    if (isScalar(key)) {
      return {
        kind: "map",
        key,
        value: nearestType(entry[1].type, path),
        valueContainsNull: mayBeNull(entry[1]),
      };
    }
  }
  return {
    kind: "array",
    element: nearestType(list.element.type, path),
    containsNull: mayBeNull(list.element),
  };
}

export function isScalar({ kind }: DataType): boolean {
  return kind !== "array" && kind !== "map" && kind !== "struct";
}

function mayBeNull({ nullable, type }: SourceField): boolean {
  return nullable || type.kind === "null";
}

function nearestInteger({ width, signed }: IntSource): DataType {
  const signedWidth = signed ? width : 2 * width;
  return [t.byte, t.short, t.int, t.long][Math.log2(signedWidth)] ?? t.decimal(uint64Digits);
}

function nearestDecimal(precision: number, scale: number): DecimalType {
  const fractionDigits = Math.max(scale, 0);
  const digits = Math.max(precision - scale, 0) + fractionDigits;
  if (digits <= maxDecimalPrecision) return t.decimal(digits, fractionDigits);
  return t.decimal(maxDecimalPrecision, Math.min(fractionDigits, widestScale));
}
