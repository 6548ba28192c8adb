// Random values as the JSON that Edgeframe writes for them, so that a round trip can compare text.
import * as fc from "fast-check";
import type { DataType, StructType } from "../../schema/index.ts";
import { arbitrarySchema } from "./arbitrary-schemas.ts";

const firstDay = new Date("0000-01-01T00:00:00Z");
const lastMoment = new Date("9999-12-31T23:59:59.999Z");
const moment = fc
  .date({ min: firstDay, max: lastMoment, noInvalidDate: true })
  .map((date) => date.toISOString());
const micros = fc.oneof(
  fc.constant(""),
  fc.integer({ min: 1, max: 999 }).map((n) => String(n).padStart(3, "0")),
);

export function doubleText(value: number): string {
  if (!Number.isFinite(value)) return `"${value}"`;
  return Object.is(value, -0) ? "-0.0" : String(value);
}

export function decimalText(unscaled: bigint, scale: number): string {
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, "0");
  const point = digits.length - scale;
  return `${unscaled < 0n ? "-" : ""}${digits.slice(0, point)}${scale > 0 ? "." : ""}${digits.slice(point)}`;
}

function integer(bits: bigint): fc.Arbitrary<string> {
  const bound = 2n ** (bits - 1n);
  return fc
    .oneof(fc.bigInt({ min: -bound, max: bound - 1n }), fc.bigInt({ min: -128n, max: 127n }))
    .map(String);
}

function member(type: DataType, nullable: boolean): fc.Arbitrary<string> {
  return nullable ? fc.option(arbitraryJson(type), { nil: "null", freq: 4 }) : arbitraryJson(type);
}

export function arbitraryJson(type: DataType): fc.Arbitrary<string> {
  switch (type.kind) {
    case "boolean":
      return fc.boolean().map(String);
    case "byte":
      return integer(8n);
    case "short":
      return integer(16n);
    case "integer":
      return integer(32n);
    case "long":
      return integer(64n);
    case "float":
      // Six digits always survive a 32-bit float, and are then its shortest text.
      return fc
        .float()
        .map((value) => Number(value.toPrecision(6)))
        .filter((value) => !(Math.abs(value) < 1e-37) || value === 0)
        .filter((value) => !(Math.abs(value) > 1e7) || !Number.isFinite(value))
        .map((value) => doubleText(value));
    case "double":
      return fc.double().map(doubleText);
    case "decimal": {
      const most = 10n ** BigInt(type.precision) - 1n;
      return fc.bigInt({ min: -most, max: most }).map((unscaled) => decimalText(unscaled, type.scale));
    }
    case "string":
      return fc
        .oneof(
          fc.string({ maxLength: 40, size: "max" }),
          fc.string({ unit: "binary" }),
          fc.string({ unit: "binary-ascii" }),
        )
        .map((text) => JSON.stringify(text));
    case "binary":
      return fc.uint8Array().map((bytes) => `"${Buffer.from(bytes).toString("base64")}"`);
    case "date":
      return moment.map((iso) => `"${iso.slice(0, 10)}"`);
    case "timestamp":
    case "timestamp_ntz":
      return fc
        .tuple(moment, micros)
        .map(([iso, more]) => `"${iso.slice(0, -1)}${more}${type.kind === "timestamp" ? "Z" : ""}"`);
    case "array":
      return fc.array(member(type.element, type.containsNull), { maxLength: 4 }).map((items) => `[${items}]`);
    case "map": {
      const key = arbitraryJson(type.key).map((json) => (json.startsWith('"') ? json : `"${json}"`));
      return fc
        .uniqueArray(fc.tuple(key, member(type.value, type.valueContainsNull)), {
          maxLength: 3,
          selector: ([name]) => name.replace("-0.0", "0"),
        })
        .map((entries) => `{${entries.map((entry) => entry.join(":"))}}`);
    }
    case "struct":
      return fc
        .tuple(...type.fields.map((field) => member(field.type, field.nullable)))
        .map(
          (values) => `{${type.fields.map(({ name }, index) => `${JSON.stringify(name)}:${values[index]}`)}}`,
        );
  }
}

/** A schema, and its rows as lines of NDJSON without their newlines. */
export const arbitraryTable: fc.Arbitrary<{ schema: StructType; lines: string[] }> = arbitrarySchema.chain(
  (schema) =>
    fc
      .array(arbitraryJson(schema), { minLength: 1, maxLength: 40, size: "max" })
      .map((lines) => ({ schema, lines })),
);
