import * as arrow from "apache-arrow";
import { describe, expect, test } from "vitest";
import { column, failureOf, readArrow, stream, writeArrow } from "../support/arrow.ts";

const ints = (...values: (number | null)[]) => arrow.vectorFromArray(values, new arrow.Int32());
const texts = (...values: (string | null)[]) => arrow.vectorFromArray(values, new arrow.Utf8());

describe("a column of another type", () => {
  test.each([
    ["BIGINT", "12", "TINYINT", "12"],
    ["BIGINT", "9007199254740993", "DOUBLE", "9007199254740992"],
    ["INT", "-12", "DECIMAL(4,2)", "-12.00"],
    ["INT", "12", "STRING", '"12"'],
    ["DOUBLE", "4611686018427387904", "BIGINT", "4611686018427387904"],
    ["DOUBLE", "0.1", "FLOAT", "0.1"],
    ["DOUBLE", "0.1", "DECIMAL(4,2)", "0.10"],
    ["DECIMAL(38,20)", "-1.5", "DECIMAL(2,1)", "-1.5"],
    ["DECIMAL(4,2)", "12", "INT", "12"],
    ["STRING", '"1.2e1"', "INT", "12"],
    ["STRING", '""', "INT", "null"],
    ["STRING", '"Jan 31 2001"', "DATE", '"2001-01-31"'],
    ["BINARY", '"w6k="', "STRING", '"é"'],
    ["TIMESTAMP_NTZ", '"2001-01-31T00:47:00"', "TIMESTAMP", '"2001-01-31T00:47:00.000Z"'],
    ["ARRAY<STRING>", '["1",null]', "ARRAY<INT>", "[1,null]"],
    ["ARRAY<INT>", "[1,2]", "STRING", '"[1,2]"'],
    ["STRUCT<a: INT>", '{"a":1}', "MAP<STRING, BIGINT>", '{"a":1}'],
    [
      "STRUCT<B: INT, a: INT>",
      '{"B":1,"a":2}',
      "STRUCT<a: BIGINT, b: INT, c: INT>",
      '{"a":2,"b":1,"c":null}',
    ],
    ["MAP<STRING, INT>", '{"1":2}', "MAP<INT, STRING>", '{"1":"2"}'],
    ["ARRAY<STRUCT<key: STRING, value: INT>>", '[{"key":"a","value":1}]', "MAP<STRING, INT>", '{"a":1}'],
  ])("%s %s is read as %s", (from, value, to, expected) => {
    const { lines } = readArrow(`v ${to}`, writeArrow(`v ${from}`, `{"v":${value}}`));
    expect(lines).toEqual([`{"v":${expected}}`]);
  });

  test.each([
    ["BIGINT", "128", "TINYINT", "out_of_range", "128"],
    ["DOUBLE", "1.5", "INT", "inexact_value", "1.5"],
    ["DOUBLE", "NaN", "BIGINT", "out_of_range", "NaN"],
    ["DOUBLE", "1e300", "FLOAT", "out_of_range", "1e+300"],
    ["DECIMAL(4,2)", "-0.05", "DECIMAL(4,1)", "inexact_value", "-0.05"],
    ["DECIMAL(4,0)", "100", "DECIMAL(4,2)", "out_of_range", "100"],
    ["BINARY", '"/w=="', "STRING", "invalid_encoding", "UTF-8"],
    ["INT", "null", "INT NOT NULL", "missing_value", "null"],
    ["STRING", '"01/02/2003"', "DATE", "ambiguous_date", "dateOrder"],
    ["BIGINT", "1691241070000", "TIMESTAMP", "ambiguous_epoch", "epochUnit"],
  ])("%s %s is refused as %s", (from, value, to, code, found) => {
    expect(failureOf(`v ${to}`, writeArrow(`v ${from}`, `{"v":${value}}`))).toMatchObject({
      code,
      facts: { row: 1, field: "v" },
      message: expect.stringContaining(found),
    });
  });

  test("takes the reading options", () => {
    const bytes = writeArrow("v BIGINT", '{"v":1000}');
    expect(readArrow("v TIMESTAMP", bytes, { epochUnit: "ms" }).values).toEqual(["1970-01-01T00:00:01.000Z"]);
  });

  test("a time is never rounded or wrapped", () => {
    const at = (type: arrow.Timestamp, value: bigint) =>
      stream({ v: arrow.makeVector({ type, length: 1, data: BigInt64Array.of(value) }) });
    expect(failureOf("v TIMESTAMP", at(new arrow.TimestampNanosecond(), 1001n)).code).toBe("inexact_value");
    expect(failureOf("v TIMESTAMP", at(new arrow.TimestampSecond(), 2n ** 62n)).code).toBe("out_of_range");
  });
});

describe("column names", () => {
  const bytes = stream({ extra: ints(7), " B ": ints(2), a: ints(1) });

  test("match in any order, case and spacing, and a missing column is null", () => {
    const { lines } = readArrow("a INT, b INT, c STRING", bytes, { unknownFields: "ignore" });
    expect(lines).toEqual(['{"a":1,"b":2,"c":null}']);
  });

  test("an unknown one is treated as in JSON", () => {
    expect(failureOf("a INT, b INT", bytes)).toMatchObject({ code: "unknown_field", facts: { row: 1 } });
    expect(readArrow("a INT, b INT", bytes, { mode: "permissive" })).toMatchObject({
      lines: ['{"a":1,"b":2}'],
      report: { nulled: 1 },
    });
  });

  test("ambiguous, repeated and required ones are refused", () => {
    expect(failureOf("ab INT, AB INT", stream({ Ab: ints(1) })).code).toBe("ambiguous_field");
    expect(failureOf("ab INT", stream({ AB: ints(1), Ab: ints(2) })).code).toBe("duplicate_field");
    expect(failureOf("a INT, b INT NOT NULL", stream({ a: ints(1) })).facts).toEqual({ row: 1, field: "b" });
  });
});

describe("modes", () => {
  // `n` is checked while it is imported, and `s` afterwards by the JSON rules.
  const ddl = "n TINYINT, s INT";
  const bytes = Buffer.concat([
    stream({ n: ints(1), s: texts("1") }),
    stream({ n: ints(2, 300, 4, 500, 6), s: texts("x", "3", "y", "5", "6") }),
  ]);
  const faults = [
    [2, "s"],
    [3, "n"],
    [4, "s"],
    [5, "n"],
  ].map(([row, field]) => ({
    row,
    field,
    detail: expect.stringMatching(`^Row ${row}, `),
  }));

  test("failfast names the first bad row of the whole body", () => {
    expect(failureOf(ddl, bytes)).toMatchObject({
      facts: { row: 2, field: "s" },
      message: faults[0]?.detail,
    });
  });

  test("dropmalformed leaves bad rows out, and reports them in order", () => {
    expect(readArrow(ddl, bytes, { mode: "dropmalformed" })).toMatchObject({
      lines: ['{"n":1,"s":1}', '{"n":6,"s":6}'],
      report: { rows: 2, rejected: 4, nulled: 0, errors: faults },
    });
  });

  test("permissive nulls only the bad values", () => {
    const { lines, report } = readArrow(ddl, bytes, { mode: "permissive" });
    expect(lines.slice(1, 3)).toEqual(['{"n":2,"s":null}', '{"n":null,"s":3}']);
    expect(report).toMatchObject({ rows: 6, rejected: 0, nulled: 4, errors: faults });
  });

  test("counts cover every fault, and errors the first hundred", () => {
    const values = Array.from({ length: 100_000 }, (_, index) => (index % 7 === 6 ? 999 : index % 100));
    const read = readArrow("v TINYINT", column(values, new arrow.Int32()), { mode: "dropmalformed" });
    expect(read.values).toEqual(values.filter((value) => value !== 999));
    expect(read.report.rejected).toBe(14_285);
    expect(read.report.errors.map(({ row }) => row)).toEqual(
      Array.from({ length: 100 }, (_, n) => 7 * n + 7),
    );
  });
});
