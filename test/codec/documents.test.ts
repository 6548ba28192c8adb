import { expect, test } from "vitest";
import { type DataType, t } from "../../schema/index.ts";
import { type DocumentOptions, parseDocuments, printDocuments, rawJson } from "../../wasm/index.ts";
import { batchOfJson } from "../support/codec.ts";

function textsOf({ bytes, offsets }: ReturnType<typeof printDocuments>): string[] {
  return Array.from(offsets.subarray(1), (end, index) =>
    Buffer.from(bytes.subarray(offsets[index], end)).toString(),
  );
}

function parse(type: DataType, texts: string[], options?: DocumentOptions) {
  const { batch, errors } = parseDocuments(
    texts.map((text) => Buffer.from(text)),
    { name: "v", type, nullable: true },
    options,
  );
  return { values: textsOf(printDocuments(batch, "v")), errors };
}

test("a bad document is null, with its own error, and cannot reach into the next", () => {
  const texts = ['{"a":1}', '{"a":', "2}", '{"a":"x"}', '{"a":5} {}', "", '\ufeff {"a":7}\n'];
  const { values, errors } = parse(t.struct({ a: t.int }), texts);
  expect(values).toEqual(['{"a":1}', "null", "null", "null", "null", "null", '{"a":7}']);
  expect(errors.map(({ index, code, field }) => [index, code, field])).toEqual([
    [1, "truncated_body", undefined],
    [2, "invalid_json", undefined],
    [3, "wrong_type", "a"],
    [4, "invalid_json", undefined],
    [5, "truncated_body", undefined],
  ]);
});

test("many documents keep their places", () => {
  const texts = Array.from({ length: 5000 }, (_, index) => (index % 7 === 0 ? "x" : `[${index}]`));
  const { values, errors } = parse(t.array(t.int), texts);
  expect(values).toEqual(texts.map((text) => (text === "x" ? "null" : text)));
  expect(errors.map(({ index }) => index)).toEqual(
    texts.flatMap((text, index) => (text === "x" ? [index] : [])),
  );
});

test("a document may be as large as the caller allows", () => {
  const rowBytes = 8 * 1024 * 1024;
  const texts = ['"a"', `"${"x".repeat(rowBytes - 100)}"`, `"${"x".repeat(rowBytes)}"`, '"b"'];
  const { values, errors } = parse(t.string, texts, { rowBytes });
  expect(values.map(({ length }) => length)).toEqual([3, rowBytes - 98, 4, 3]);
  expect(errors).toMatchObject([{ index: 2, code: "row_too_large" }]);
});

test("raw JSON keeps text apart from numbers", () => {
  expect(parse(rawJson, ['"12"', "12.0", "null"]).values).toEqual(['"\\"12\\""', '"12.0"', "null"]);
});

test("whole rows are documents too", () => {
  expect(textsOf(printDocuments(batchOfJson("a INT", '{"a":1}{}')))).toEqual(['{"a":1}', '{"a":null}']);
});
