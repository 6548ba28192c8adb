import { expect, test } from "vitest";
import { limits, toDdl } from "../../schema/index.ts";
import { JsonInferrer } from "../../wasm/index.ts";
import { errorFrom, readJson } from "../support/codec.ts";
import { datasets } from "../support/datasets.ts";

function infer(body: string) {
  const inferrer = new JsonInferrer();
  inferrer.push(Buffer.from(body));
  return inferrer.end();
}

test.each([
  ["1, -9223372036854775808, null", "BIGINT"],
  ["1, 9223372036854775808", "DECIMAL(38,0)"],
  ["1, 1.0", "DOUBLE"],
  ["NaN, 1e3", "DOUBLE"],
  ["true, false", "BOOLEAN"],
  ['"2001-01-31"', "DATE"],
  ['"2001-01-31T00:47:00+01:00", "2001-01-31 00:47"', "TIMESTAMP"],
  ['"2001-01-31", "2001-01-31T00:47:00Z"', "STRING"],
  ['"2001-02-30"', "STRING"],
  ['"2001/01/31"', "STRING"],
  ['"2001-01-31T00:47:00.123456789Z"', "STRING"],
  ['1, "1"', "STRING"],
  ["null", "STRING"],
  ["{}", "STRING"],
  ['[1], {"a":1}', "STRING"],
  ["[]", "ARRAY<STRING>"],
  ["[[1]], [[2.5], null]", "ARRAY<ARRAY<DOUBLE>>"],
  ['{"b":1}, {"a":true,"\\u0062":2}', "STRUCT<b: BIGINT, a: BOOLEAN>"],
])("the values %s are %s, and that type reads them", (values, type) => {
  const body = values
    .split(/, (?!null\])/)
    .map((value) => `{"v":${value}}`)
    .join("\n");
  const schema = infer(body);
  expect(toDdl(schema)).toBe(`v ${type}`);
  expect(readJson(schema, body).report.rejected).toBe(0);
});

test("every row counts, and columns come in the order first seen", () => {
  expect(toDdl(infer(`${'{"b":1}\n'.repeat(200_000)}{"a":true,"b":0.5}`))).toBe("b DOUBLE, a BOOLEAN");
});

test.each(datasets)("$name can be read with its inferred schema", ({ ndjson, rows }) => {
  const body = ndjson();
  expect(readJson(infer(body), body).report.rows).toBe(rows().length);
});

test("bad bodies are named", () => {
  const columns = (count: number) => Array.from({ length: count }, (_, index) => `{"c${index}":1}`).join("");
  expect(infer(columns(limits.columns)).fields).toHaveLength(limits.columns);
  expect(errorFrom(() => infer(columns(limits.columns + 1))).code).toBe("too_many_columns");
  expect(errorFrom(() => infer('{"\\ud800":1}')).message).toContain("lone surrogate");
  expect(errorFrom(() => infer("[]")).code).toBe("no_rows");
  expect(errorFrom(() => infer('{"a":1}\n{"a":'))).toMatchObject({
    code: "truncated_body",
    facts: { row: 2 },
  });
  expect(errorFrom(() => infer('{"a":1}\n7\n'))).toMatchObject({ code: "not_an_object", facts: { row: 2 } });
});
