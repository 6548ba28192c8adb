import { tableFromIPC } from "apache-arrow";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { type DataType, type Field, type Member, t } from "../../schema/index.ts";
import { ArrowWriter } from "../../wasm/arrow/index.ts";
import { columnValues, concatBatches, fromColumns, fromRows, toColumns, toRows } from "../../wasm/index.ts";
import { decimalText } from "../support/arbitrary-rows.ts";
import { arbitrarySchema } from "../support/arbitrary-schemas.ts";

const isoTimes = fc
  .date({ min: new Date("0000-01-01"), max: new Date("9999-12-31"), noInvalidDate: true })
  .map((date) => date.toISOString());
const localTimes = fc
  .tuple(isoTimes, fc.constantFrom("", "001", "999"))
  .map(([time, micros]) => time.slice(0, -1) + micros);

function decimals(precision: number, scale: number): fc.Arbitrary<string> {
  const most = 10n ** BigInt(precision) - 1n;
  return fc.bigInt({ min: -most, max: most }).map((unscaled) => decimalText(unscaled, scale));
}

function valuesOf(type: DataType, nullable = false): fc.Arbitrary<unknown> {
  if (nullable) return fc.option(valuesOf(type));
  switch (type.kind) {
    case "array":
      return fc.array(valuesOf(type.element, type.containsNull), { maxLength: 3 });
    case "map":
      return fc
        .array(fc.tuple(valuesOf(type.key), valuesOf(type.value, type.valueContainsNull)), { maxLength: 3 })
        .map((entries) => new Map(entries));
    case "struct": {
      const entry = (field: Field) =>
        valuesOf(field.type, field.nullable).map((value) => [field.name, value]);
      return fc.tuple(...type.fields.map(entry)).map(Object.fromEntries);
    }
    case "decimal":
      return decimals(type.precision, type.scale);
    default:
      return {
        boolean: fc.boolean(),
        byte: fc.integer({ min: -128, max: 127 }),
        short: fc.integer({ min: -32768, max: 32767 }),
        integer: fc.integer(),
        long: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
        float: fc.float(),
        double: fc.double(),
        string: fc.oneof(fc.string(), fc.string({ unit: "binary" }), fc.constant("\uFEFFmark")),
        binary: fc.uint8Array(),
        date: isoTimes.map((time) => time.slice(0, 10)),
        timestamp: localTimes.map((time) => `${time}Z`),
        timestamp_ntz: localTimes,
      }[type.kind];
  }
}

const write = (type: Member, value: unknown) => fromRows<unknown>(t.struct({ x: type }), [{ x: value }]);

describe("rows", () => {
  test("of any schema come back as they went in, also after the module has repacked them", async () => {
    const tables = arbitrarySchema.chain((schema) =>
      fc.tuple(fc.constant(schema), fc.array(valuesOf(schema))),
    );
    await fc.assert(
      fc.property(tables, ([schema, rows]) => {
        const batch = fromRows(schema, rows);
        expect(toRows(concatBatches([batch, batch]))).toEqual([...rows, ...rows]);
      }),
    );
  });

  test("are the same values to another Arrow reader", () => {
    const schema = t.struct({
      id: t.long,
      at: t.timestamp,
      day: t.date,
      tags: t.array(t.string),
      ok: t.boolean,
    });
    const row = {
      id: 2n ** 62n,
      at: "2001-01-31T00:47:00+01:00",
      day: "1969-12-31",
      tags: ["é", null],
      ok: true,
    };
    const writer = new ArrowWriter(schema);
    const read = tableFromIPC(Buffer.concat([...writer.write(fromRows(schema, [row])), ...writer.end()])).get(
      0,
    );
    expect({ ...read?.toJSON(), tags: Array.from(read?.tags) }).toEqual({
      ...row,
      at: Date.parse(row.at),
      day: -86_400_000,
    });
  });

  test.each<[Member, unknown, unknown]>([
    [t.long, 12, 12n],
    [t.string, undefined, null],
    [t.decimal(5, 2), 1.5, "1.50"],
    [t.decimal(5, 2), "-1.2e2", "-120.00"],
    [t.timestamp, new Date(1500), "1970-01-01T00:00:01.500Z"],
    [t.timestamp, "1969-12-31 23:59:59.999999", "1969-12-31T23:59:59.999999Z"],
    [t.array(t.float), Float32Array.of(0.5), [0.5]],
  ])("take what has one meaning: %o from %o", (type, given, read) => {
    expect(columnValues(write(type, given), "x")).toEqual([read]);
  });

  test.each<[Member, unknown, string]>([
    [t.int, "12", "wrong_type"],
    [t.int, 1.5, "inexact_value"],
    [t.int, 2 ** 31, "out_of_range"],
    [t.byte, -129, "out_of_range"],
    [t.long, 2 ** 53, "wrong_type"],
    [t.long, 2n ** 63n, "out_of_range"],
    [t.float, 1e39, "out_of_range"],
    [t.boolean, 1, "wrong_type"],
    [t.string, "\ud800", "invalid_value"],
    [t.binary, "aGk=", "wrong_type"],
    [t.decimal(5, 2), "1.234", "inexact_value"],
    [t.decimal(5, 2), "1000", "out_of_range"],
    [t.decimal(5, 2), ".", "wrong_type"],
    [t.date, "2023-02-30", "invalid_value"],
    [t.date, "2023-02-03T04:00", "inexact_value"],
    [t.timestamp, "2023-02-03T04:00:00.0000001", "inexact_value"],
    [t.timestampNtz, "2023-02-03T04:00Z", "wrong_type"],
    [t.map(t.string, t.int), { a: 1 }, "wrong_type"],
    [t.struct({ a: t.int }), new Map(), "wrong_type"],
    [t.notNull(t.int), null, "missing_value"],
  ])("refuse what %o cannot hold: %o", (type, given, code) => {
    expect(() => write(type, given)).toThrow(
      expect.objectContaining({ code, facts: { row: 1, field: "x" } }),
    );
  });

  test("name the row and the field of a fault inside a list", () => {
    const schema = t.struct({ items: t.array(t.struct({ n: t.int })) });
    const before = [{ items: [{ n: 1 }, { n: 2 }] }, { items: [] }];
    expect(() => fromRows<unknown>(schema, [...before, { items: [{ n: "x" }] }])).toThrow(
      'Row 3, field "items.n": INT needs a number, not "x".',
    );
    expect(() => fromRows<unknown>(schema, [...before, { items: [{ m: 1 }] }])).toThrow(
      'Row 3, field "items.m": the schema has no such field',
    );
  });
});

describe("columns", () => {
  const schema = t.struct({ x: t.float, id: t.long, name: t.string, vector: t.array(t.short) });

  test("of numbers are typed arrays, and copies", () => {
    const batch = fromColumns(schema, {
      x: [0.5, null],
      id: [1n, 2n],
      name: ["a", null],
      vector: [[1, 2], null],
    });
    toColumns(batch).x.fill(9);
    expect(toColumns(batch)).toEqual({
      x: Float32Array.of(0.5, Number.NaN),
      id: BigInt64Array.of(1n, 2n),
      name: ["a", null],
      vector: [Int16Array.of(1, 2), null],
    });
  });

  test("must all be there, with one length", () => {
    const pair = t.struct({ a: t.int, b: t.int });
    expect(() => fromColumns(pair, { a: [1], b: [1, 2] })).toThrow('Column "b" has 2 values');
    expect(() => fromColumns<unknown>(pair, { a: [1] })).toThrow('Column "b" must be an array');
    expect(() => fromColumns(pair, { a: Float32Array.of(0.5), b: [1] })).toThrow("0.5 is not a whole number");
  });
});
