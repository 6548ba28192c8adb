import { readFileSync } from "node:fs";
import * as flechette from "@uwdata/flechette";
import * as arrow from "apache-arrow";
import { describe, expect, test } from "vitest";
import { toDdl } from "../../schema/index.ts";
import { ArrowInferrer } from "../../wasm/index.ts";
import { column, failureOf, readArrow, stream, writeArrow } from "../support/arrow.ts";

function infer(bytes: Uint8Array): string {
  const inferrer = new ArrowInferrer();
  for (const byte of bytes) inferrer.push(Uint8Array.of(byte));
  return toDdl(inferrer.end());
}

describe("ArrowWriter", () => {
  const cases: [ddl: string, json: string, arrowType: string, value: unknown][] = [
    ["BOOLEAN", "true", "Bool", true],
    ["TINYINT", "-128", "Int8", -128],
    ["SMALLINT", "-32768", "Int16", -32768],
    ["INT", "2147483647", "Int32", 2147483647],
    ["BIGINT", "9223372036854775807", "Int64", 2n ** 63n - 1n],
    ["FLOAT", "0.1", "Float32", Math.fround(0.1)],
    ["DOUBLE", "0.1", "Float64", 0.1],
    ["STRING", '"né"', "Utf8", "né"],
    ["BINARY", '"AP8="', "Binary", Uint8Array.of(0, 255)],
    ["DATE", '"2001-01-31"', "Date32<DAY>", Date.UTC(2001, 0, 31)],
    [
      "TIMESTAMP",
      '"2001-01-31T00:47:00+01:00"',
      "Timestamp<MICROSECOND, UTC>",
      Date.UTC(2001, 0, 30, 23, 47),
    ],
    ["TIMESTAMP_NTZ", '"2001-01-31T00:47:00"', "Timestamp<MICROSECOND>", Date.UTC(2001, 0, 31, 0, 47)],
  ];

  test.each(cases)("writes %s as the type that PySpark expects", (ddl, json, arrowType, value) => {
    const table = arrow.tableFromIPC(writeArrow(`v ${ddl}`, `{"v":${json}} {"v":null}`));
    expect(String(table.schema.fields[0]?.type)).toBe(arrowType);
    expect([...(table.getChild("v") ?? [])]).toEqual([value, null]);
  });

  test("writes decimals and nested types, with their nullability", () => {
    const ddl = "d DECIMAL(5,2) NOT NULL, a ARRAY<INT>, m MAP<STRING, INT>, s STRUCT<x: STRING NOT NULL>";
    const bytes = writeArrow(ddl, '{"d":1.25,"a":[1,null],"m":{"k":2},"s":{"x":"y"}} {"d":0}');
    const table = arrow.tableFromIPC(bytes);
    expect([...(table.getChild("d") ?? [])].map(String)).toEqual(["125", "0"]);
    expect(JSON.parse(JSON.stringify(table.select(["a", "m", "s"]).toArray()))).toEqual([
      { a: [1, null], m: { k: 2 }, s: { x: "y" } },
      { a: null, m: null, s: null },
    ]);
    expect(table.schema.fields.map((field) => field.nullable)).toEqual([false, true, true, true]);
    expect(infer(bytes)).toBe(ddl);
  });

  test("writes a schema when there are no rows", () => {
    const table = arrow.tableFromIPC(writeArrow("v INT", ""));
    expect([table.numRows, table.schema.names]).toEqual([0, ["v"]]);
  });
});

describe("other writers' types", () => {
  const f = flechette;
  const long = "longer than twelve bytes: é";
  const at = new Date("2001-01-31T00:47:00Z");
  const cases: [name: string, type: flechette.DataType, value: unknown, ddl: string, json: string][] = [
    ["uint8", f.uint8(), 255, "SMALLINT", "255"],
    ["uint16", f.uint16(), 65535, "INT", "65535"],
    ["uint32", f.uint32(), 2 ** 32 - 1, "BIGINT", "4294967295"],
    ["uint64", f.uint64(), 2n ** 64n - 1n, "DECIMAL(20,0)", "18446744073709551615"],
    ["float16", f.float16(), -1.5, "FLOAT", "-1.5"],
    ["decimal64", f.decimal64(12, 2), -1.25, "DECIMAL(12,2)", "-1.25"],
    ["decimal256", f.decimal256(50, 2), -125n, "DECIMAL(38,2)", "-1.25"],
    ["date64", f.dateMillisecond(), new Date("1969-12-31"), "DATE", '"1969-12-31"'],
    ["seconds", f.timestamp(f.TimeUnit.SECOND, "Asia/Tokyo"), at, "TIMESTAMP", '"2001-01-31T00:47:00.000Z"'],
    ["nanoseconds", f.timestamp(f.TimeUnit.NANOSECOND, "UTC"), at, "TIMESTAMP", '"2001-01-31T00:47:00.000Z"'],
    ["no zone", f.timestamp(f.TimeUnit.MILLISECOND), at, "TIMESTAMP_NTZ", '"2001-01-31T00:47:00.000"'],
    ["large text", f.largeUtf8(), long, "STRING", `"${long}"`],
    ["large binary", f.largeBinary(), Uint8Array.of(0, 255), "BINARY", '"AP8="'],
    ["fixed binary", f.fixedSizeBinary(2), Uint8Array.of(0, 255), "BINARY", '"AP8="'],
    ["dictionary", f.dictionary(f.utf8(), f.uint8()), long, "STRING", `"${long}"`],
    ["large list", f.largeList(f.int32()), [1, null], "ARRAY<INT>", "[1,null]"],
    ["fixed list", f.fixedSizeList(f.int32(), 2), [1, 2], "ARRAY<INT>", "[1,2]"],
    ["list of dictionary", f.list(f.dictionary(f.utf8())), ["b", "a", "b"], "ARRAY<STRING>", '["b","a","b"]'],
    ["null", f.nullType(), null, "STRING", "null"],
  ];

  test.each(cases)("%s is read as its nearest type", (_, type, value, ddl, json) => {
    const table = f.tableFromArrays({ v: [value, null, value] }, { types: { v: type } });
    const bytes = f.tableToIPC(table, { format: "stream" }) ?? new Uint8Array();
    expect(infer(bytes)).toBe(`v ${ddl}`);
    expect(readArrow(`v ${ddl}`, bytes).lines).toEqual([`{"v":${json}}`, '{"v":null}', `{"v":${json}}`]);
  });

  test("string views are read, in place or not", () => {
    const values = ["", "twelve bytes", null, long, "é"];
    expect(readArrow("v STRING", column(values, new arrow.Utf8View())).values).toEqual(values);
  });

  // No JavaScript library builds list views, so pyarrow wrote this one. Its lists overlap, out of order.
  test("list views, 32-bit decimals and negative scales are read", () => {
    const bytes = readFileSync(`${import.meta.dirname}/pyarrow.arrows`);
    const ddl = "view ARRAY<TINYINT>, small DECIMAL(5,2), hundreds DECIMAL(4,0)";
    expect(infer(bytes)).toBe(ddl);
    expect(readArrow(ddl, bytes).lines).toEqual([
      '{"view":[2,3],"small":-1.25,"hundreds":-1200}',
      '{"view":[1,2],"small":null,"hundreds":0}',
    ]);
  });

  test("a type that Spark lacks is refused by name, unless its column is ignored", () => {
    const bytes = stream({
      v: arrow.vectorFromArray([1], new arrow.Int32()),
      wait: arrow.vectorFromArray([1n], new arrow.DurationSecond()),
    });
    expect(() => infer(bytes)).toThrow(/"wait": Arrow's duration type/);
    expect(readArrow("v INT", bytes, { unknownFields: "ignore" }).values).toEqual([1]);
  });

  test("a dictionary may grow between batches, and be replaced in a later stream", () => {
    const builder = arrow.makeBuilder({ type: new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32()) });
    const parts = [
      ["a", "b"],
      ["c", "a"],
      ["d", "b", "c"],
    ];
    const chunks = parts.map((part) => {
      for (const value of part) builder.append(value);
      return builder.flush();
    });
    const bytes = Buffer.concat([stream({ v: new arrow.Vector(chunks) }), column(["z"], builder.type)]);
    expect(readArrow("v STRING", bytes).values).toEqual([...parts.flat(), "z"]);
  });

  test("the file format is read too", () => {
    const bytes = arrow.tableToIPC(arrow.tableFromArrays({ v: ["a", "b", "a"] }), "file");
    expect(infer(bytes)).toBe("v STRING");
    expect(readArrow("v STRING", bytes).values).toEqual(["a", "b", "a"]);
    expect(failureOf("v STRING", bytes.subarray(0, -1)).code).toBe("truncated_body");
  });
});
