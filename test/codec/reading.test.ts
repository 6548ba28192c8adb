// The table "Reading JSON" of docs/json.md.
import { describe, expect, test } from "vitest";
import type { JsonReadOptions } from "../../wasm/index.ts";
import { errorFrom, linesOf, readJson, reread } from "../support/codec.ts";

describe("a file as people save it reads like a clean one", () => {
  const schema = "id INT, name STRING";
  const lines = ['{"id":1,"name":"Zoë €"}', '{"id":2,"name":null}'];
  const clean = `${lines.join("\n")}\n`;
  const rows = lines.map((line) => JSON.parse(line));
  const utf16 = (text: string) => Buffer.from(text, "utf16le");

  test.each<[string, string | Uint8Array, JsonReadOptions?]>([
    ["a byte-order mark", `\ufeff${clean}`],
    ["two files joined, each with its mark", `\ufeff${lines[0]}\n\ufeff${lines[1]}`],
    ["UTF-16", utf16(`\ufeff${clean}`)],
    ["UTF-16 without a mark", utf16(clean)],
    ["big-endian UTF-16", utf16(`\ufeff${clean}`).swap16()],
    ["big-endian UTF-16 without a mark", utf16(clean).swap16()],
    ["a charset", Buffer.from(clean.replace("€", "\x80"), "latin1"), { charset: "windows-1252" }],
    ["a mark that overrules the charset", `\ufeff${clean}`, { charset: "iso-8859-1" }],
    ["CRLF and blank lines", `\r\n${lines.join("\r\n\r\n")}\r\n \t`],
    ["CR alone", lines.join("\r")],
    ["record separators", lines.map((line) => `\x1e${line}\n`).join("")],
    ["a pretty array", JSON.stringify(rows, null, 2)],
    ["pretty rows", rows.map((row) => JSON.stringify(row, null, "\t")).join("\n")],
    ["several arrays", `[${lines[0]}]\n[]\n[${lines[1]}]`],
    ["other key orders, and keys left out", '{"name":"Zoë €","id":1}{"id":2}'],
    ["keys in another case, or with spaces", '{"ID":1," Name ":"Zoë €"}{"Id" : 2}'],
    ["escapes", '{"\\u0069d":1,"name":"Zo\\u00EB \\u20ac"}{"id":2}'],
  ])("%s", (_name, body, options) => {
    expect(reread(schema, body, options)).toEqual(lines);
    const everyByte = Array.from({ length: 200 }, (_, index) => index);
    expect(linesOf(...readJson(schema, body, options, everyByte).batches)).toEqual(lines);
  });
});

type Case = [type: string, json: string, outcome: string, options?: JsonReadOptions];

test.each<Case>([
  ["INT", '"12"', "12"],
  ["INT", '" +012 "', "12"],
  ["INT", "12.0", "12"],
  ["INT", "1.2e1", "12"],
  ["INT", "-0", "0"],
  ["INT", "0e999999999999", "0"],
  ["BIGINT", "9007199254740993", "9007199254740993"],
  ["BOOLEAN", '"true"', "true"],
  ["BOOLEAN", '"FALSE"', "false"],
  ["DOUBLE", '"1.5"', "1.5"],
  ["DOUBLE", '".5"', "0.5"],
  ["DOUBLE", "-0", "-0.0"],
  ["DOUBLE", "1e-999", "0"],
  ["DOUBLE", "NaN", '"NaN"'],
  ["DOUBLE", '"Infinity"', '"Infinity"'],
  ["FLOAT", "-Infinity", '"-Infinity"'],
  ["FLOAT", "0.1", "0.1"],
  ["DECIMAL(5,2)", '"1.5"', "1.50"],
  ["DECIMAL(5,2)", "-0.0100", "-0.01"],
  ...["INT", "BOOLEAN", "DOUBLE", "DECIMAL(5,2)", "DATE", "TIMESTAMP", "ARRAY<INT>", "STRUCT<a: INT>"].map(
    (type): Case => [type, '""', "null"],
  ),
  ["STRING", '""', '""'],
  ["STRING", "1.50", '"1.50"'],
  ["STRING", "true", '"true"'],
  ["STRING", '{ "a b" : [1, "\\n"] }', JSON.stringify('{"a b":[1,"\\n"]}')],
  ["STRING", '"\\ud83d\\ude00\\/\\u0000"', '"😀/\\u0000"'],
  ["BINARY", '""', '""'],
  ["BINARY", '"-_8"', '"+/8="'],
  ["BINARY", '"aGVs\\nbG8="', '"aGVsbG8="'],
  ["MAP<INT, STRING>", '{"1": "a", "02": null}', '{"1":"a","2":null}'],
  ["STRUCT<a: INT, b: INT>", "{ }", '{"a":null,"b":null}'],
  ...[
    "2001-01-31T01:47:00+01:00",
    "2001/01/31 00:47",
    "2001\\/01\\/31 0:47",
    "2001-01-30t19:17-0530",
    "2001-01-31 00:47:00.000000000 UTC",
    "Jan 31, 2001, 12:47 AM",
    "Wed, 31 Jan 2001 00:47:00 GMT",
    "31.01.2001 00:47",
  ].map((text): Case => ["TIMESTAMP", `"${text}"`, '"2001-01-31T00:47:00.000Z"']),
  ...[
    "Jan 31 2001",
    "31 Jan 2001",
    "31-JAN-2001",
    "January 31, 2001",
    "2001-1-31",
    "1/31/2001",
    "2001-01-31T00:00:00.000Z",
  ].map((text): Case => ["DATE", `"${text}"`, '"2001-01-31"']),
  ["TIMESTAMP", '"1969-12-31T23:59:59.9999Z"', '"1969-12-31T23:59:59.999900Z"'],
  ["TIMESTAMP_NTZ", '"2001-01-31 1:47:00.5 pm"', '"2001-01-31T13:47:00.500"'],
  ["DATE", '"01/02/2003"', '"2003-02-01"', { dateOrder: "dmy" }],
  ["DATE", '"01/02/2003"', '"2003-01-02"', { dateOrder: "mdy" }],
  ["TIMESTAMP", "1691241070.25", '"2023-08-05T13:11:10.250Z"', { epochUnit: "s" }],
  ["TIMESTAMP", '"1691241070000"', '"2023-08-05T13:11:10.000Z"', { epochUnit: "ms" }],
  ["TIMESTAMP", "-1", '"1969-12-31T23:59:59.999999Z"', { epochUnit: "us" }],
])("%s takes %s as %s", (type, json, written, options) => {
  expect(reread(`v ${type}`, `{"v":${json}}`, options)).toEqual([`{"v":${written}}`]);
});

test.each<Case>([
  ["INT", "1.5", "inexact_value"],
  ["INT", "2147483648", "out_of_range"],
  ["INT", "1e999999999999", "out_of_range"],
  ["INT", "NaN", "wrong_type"],
  ["INT", '"1,234"', "wrong_type"],
  ["INT", '"12\\u00003"', "wrong_type"],
  ["INT", "true", "wrong_type"],
  ["INT", "[1]", "wrong_type"],
  ["INT NOT NULL", "null", "missing_value"],
  ["INT NOT NULL", '""', "missing_value"],
  ["BOOLEAN", "1", "wrong_type"],
  ["DOUBLE", "1e999", "out_of_range"],
  ["FLOAT", "1e39", "out_of_range"],
  ["DECIMAL(5,2)", "1000", "out_of_range"],
  ["DECIMAL(5,2)", "1.005", "inexact_value"],
  ["STRING", '"\\ud83d"', "invalid_value"],
  ["STRING", '"\\ude00\\ud83d"', "invalid_value"],
  ["BINARY", '"not base64!"', "invalid_value"],
  ["BINARY", '"aGVsbG9="', "invalid_value"],
  ["BINARY", "1234", "wrong_type"],
  ["DATE", '"01/02/2003"', "ambiguous_date"],
  ["DATE", '"31/01/2003"', "invalid_value", { dateOrder: "mdy" }],
  ["DATE", '"2001-02-29"', "invalid_value"],
  ["DATE", '"Mon, 31 Jan 2001"', "invalid_value"],
  ["DATE", '"2001-01-31T00:47"', "inexact_value"],
  ["DATE", "true", "wrong_type"],
  ["TIMESTAMP", "1691241070000", "ambiguous_epoch"],
  ["TIMESTAMP", "1691241070000", "out_of_range", { epochUnit: "s" }],
  ["TIMESTAMP", '"2001-01-31T24:00"', "invalid_value"],
  ["TIMESTAMP", '"2001-01-31 00:47 EST"', "invalid_value"],
  ["TIMESTAMP", '"2001-01-31T00:47:00.0000001"', "inexact_value"],
  ["TIMESTAMP", '"9999-12-31T23:59-01:00"', "out_of_range"],
  ["TIMESTAMP_NTZ", '"2001-01-31T00:47+01:00"', "invalid_value"],
  ["ARRAY<INT>", "1", "wrong_type"],
  ["STRUCT<a: INT>", '"text"', "wrong_type"],
])("%s refuses %s as %s", (type, json, code, options) => {
  const error = errorFrom(() => readJson(`v ${type}`, `{"v":${json}}`, options));
  expect(error).toMatchObject({ code, status: 400, facts: { row: 1, field: "v" } });
  expect(error.message).toContain(json);
});

test("an error gives the row, the field, what was found and what to do", () => {
  const body = `${'{"a":{"at":null}}\n'.repeat(99_999)}{"a":{"at":1691241070000}}`;
  expect(errorFrom(() => readJson("a STRUCT<at: TIMESTAMP>", body)).message).toBe(
    'Row 100000, field "a.at": 1691241070000 could be seconds or milliseconds. Set epochUnit to "s", "ms" or "us".',
  );
});

test.each([
  ['{"a":1,"b":2}', "unknown_field", "b"],
  ['{"s":{"x":1,"y":2}}', "unknown_field", "s.y"],
  ['{"a":1,"a":2}', "duplicate_field", "a"],
  ['{"a":1,"A":2}', "duplicate_field", "a"],
  ['{"Id":1}', "ambiguous_field", "Id"],
  ['{"s":{}}', "missing_value", "s.x"],
])("%s is refused as %s", (body, code, field) => {
  const schema = "a INT, id INT, ID INT, s STRUCT<x: INT NOT NULL>";
  expect(errorFrom(() => readJson(schema, body))).toMatchObject({ code, facts: { row: 1, field } });
});

test("unknown fields can be ignored, but must still be JSON", () => {
  const options = { unknownFields: "ignore" } as const;
  expect(reread("a INT", '{"x":[{"a":5}],"a":1,"y":2}{"x":3,"a":2}{"z":0}', options)).toEqual([
    '{"a":1}',
    '{"a":2}',
    '{"a":null}',
  ]);
  expect(errorFrom(() => readJson("a INT", '{"x":[1,],"a":1}', options)).code).toBe("invalid_json");
});
