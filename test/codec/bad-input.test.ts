import { describe, expect, test } from "vitest";
import { limits } from "../../schema/index.ts";
import { codecMemoryBytes } from "../../wasm/index.ts";
import { errorFrom, linesOf, readJson, reread } from "../support/codec.ts";

describe("modes", () => {
  const schema = "id INT NOT NULL, tags ARRAY<INT>, s STRUCT<x: INT NOT NULL>";
  const good = (id: number, tags = "null") => `{"id":${id},"tags":${tags},"s":null}`;
  const body = [
    good(1),
    '{"id":2,"tags":[1,"x"],"s":{"x":"y"},"z":0}',
    '{"tags":["x"]}',
    '{"id":4,',
    "[INFO] started",
    "12",
    good(7),
  ].join("\n");

  test("failfast stops at the first bad row", () => {
    expect(errorFrom(() => readJson(schema, body))).toMatchObject({
      code: "wrong_type",
      facts: { row: 2, field: "tags" },
    });
  });

  test("dropmalformed leaves bad rows out, and says which", () => {
    const { batches, report } = readJson(schema, body, { mode: "dropmalformed" });
    expect(linesOf(...batches)).toEqual([good(1), good(7)]);
    expect(report).toMatchObject({ rows: 2, rejected: 5, nulled: 0 });
    expect(report.errors.map(({ row, code }) => `${row} ${code}`)).toEqual([
      "2 wrong_type",
      "3 wrong_type",
      "4 invalid_json",
      "5 invalid_json",
      "6 not_an_object",
    ]);
  });

  test("permissive nulls the nearest value that may be null, and leaves out rows that have none", () => {
    const { batches, report } = readJson(schema, body, { mode: "permissive" });
    expect(linesOf(...batches)).toEqual([good(1), good(2, "[1,null]"), good(7)]);
    expect(report).toMatchObject({ rows: 3, rejected: 4, nulled: 3 });
    expect(report.errors.slice(0, 4).map(({ row, field }) => `${row} ${field}`)).toEqual([
      "2 tags",
      "2 s.x",
      "2 z",
      "3 id",
    ]);
  });

  test("the counts cover every fault, once, and the first hundred are described", () => {
    const { report } = readJson("a INT, b INT", '{"a":"x","b":"y"}\n{oops}\n'.repeat(100_000), {
      mode: "permissive",
    });
    expect(report).toMatchObject({ rows: 100_000, rejected: 100_000, nulled: 200_000 });
    expect(report.errors).toHaveLength(limits.reportedErrors);
  });

  test("in an array a bad value costs its row, and bad JSON the whole body", () => {
    const options = { mode: "dropmalformed" } as const;
    expect(reread("a INT", '[null,{"a":"x"},{"a":3}]', options)).toEqual(['{"a":3}']);
    expect(errorFrom(() => readJson("a INT", '[{"a":1},{"a":},{"a":3}]', options)).code).toBe("invalid_json");
  });
});

test.each([
  ["id,name\n1,Ada\n", "invalid_json", "CSV"],
  ["<!doctype html>", "invalid_json", "HTML"],
  ["{'a': 1}", "invalid_json", "double quotes"],
  ['{"a": None}', "invalid_json", "lower case"],
  ['{"a": 1,}', "invalid_json", "spare comma"],
  ['{"a": 1},\n{"a": 2}', "invalid_json", "belong in [ and ]"],
  ['[{"a": 1},]', "invalid_json", "spare comma"],
  ['[{"a": 1} {"a": 2}]', "invalid_json", "commas"],
  ['[{"a": 1},{"a": 2}', "truncated_body", "whole body"],
  ['[{"a": 1},', "truncated_body", "whole body"],
  ["[1, 2]", "not_an_object", "found 1"],
  [Buffer.from('{"a": "Zoë"}', "latin1"), "invalid_encoding", "charset"],
  [Buffer.from('{"a": "x"}', "utf16le").subarray(0, -1), "invalid_encoding", "cut short"],
])("%s is %s, with advice", (body, code, advice) => {
  const error = errorFrom(() => readJson("a STRING", body));
  expect(error.code).toBe(code);
  expect(error.message).toContain(advice);
});

describe("limits", () => {
  const rowOf = (bytes: number) => `{"v":"${"x".repeat(bytes - 8)}"}`;
  const nested = (levels: number) => `{"v":${"[".repeat(levels - 1)}${"]".repeat(levels - 1)}}`;

  test("a row may be as large as the limit, and in no mode larger", () => {
    expect(readJson("v STRING", `{}\n${rowOf(limits.rowBytes)}\n{}`).report.rows).toBe(3);
    for (const bytes of [limits.rowBytes + 1, 5 * limits.rowBytes]) {
      expect(
        errorFrom(() => readJson("v STRING", `{}\n${rowOf(bytes)}\n{}`, { mode: "permissive" })),
      ).toMatchObject({ code: "row_too_large", status: 413, facts: { row: 2 } });
    }
  });

  test("a row's decoded size counts too", () => {
    const zeros = (count: number) => `{"v":[${"0,".repeat(count - 1)}0]}\n`;
    expect(readJson("v ARRAY<BIGINT>", zeros(128_000).repeat(5)).report.rows).toBe(5);
    expect(readJson("v ARRAY<BOOLEAN>", `{"v":[${"true,".repeat(200_000)}true]}`).report.rows).toBe(1);
    expect(errorFrom(() => readJson("v ARRAY<BIGINT>", zeros(132_000))).code).toBe("row_too_large");
  });

  test("nesting may reach the limit", () => {
    expect(readJson("v STRING", nested(limits.nesting)).report.rows).toBe(1);
    expect(errorFrom(() => readJson("v STRING", nested(limits.nesting + 1))).code).toBe("too_deep");
    expect(errorFrom(() => readJson("v STRING", "[".repeat(1_000_000))).code).toBe("too_deep");
  });

  test("small text that decodes to a great deal comes in batches, within the module's memory", () => {
    const wide = Array.from({ length: 1999 }, (_, index) => `c${index} DECIMAL(38,0)`).join();
    const { batches, report } = readJson(wide, "{}".repeat(1000));
    expect(report.rows).toBe(1000);
    expect(batches.length).toBeGreaterThan(1);
    expect(
      errorFrom(() => readJson(`v ARRAY<STRUCT<${wide}>>`, `{"v":[${"{},".repeat(300_000)}{}]}`)).code,
    ).toBe("row_too_large");
    expect(codecMemoryBytes()).toBeLessThan(32 * 1024 * 1024);
  });
});
