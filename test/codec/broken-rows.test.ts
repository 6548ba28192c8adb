import { expect, test } from "vitest";
import { parseSchema } from "../../schema/index.ts";
import { errorFrom, linesOf, readJson } from "../support/codec.ts";

const lenient = { mode: "dropmalformed", unknownFields: "ignore" } as const;
const schema = parseSchema("a INT");
const sliceBytes = 512 * 1024;

function outcome(body: string) {
  const { batches, report } = readJson(schema, body, lenient);
  return { kept: linesOf(...batches).map((line) => JSON.parse(line).a), rejected: report.rejected };
}

const oneBrokenRow = Object.entries({
  "on one line": '{"a":1}{"a":x}{"a":3}{"a":4}',
  "on one line, with spaces": '{"a":1} {"a":x,"b":[{"a":9}]} {"a":3} {"a":4}',
  "between carriage returns": '{"a":1}\r{"a":\r{"a":3}\r{"a":4}',
  "in a JSON text sequence": '\x1e{"a":1}\n\x1e{"a":"x\x1e{"a":3}\n\x1e{"a":4}\n',
  "pretty printed": '{\n "a": 1\n}\n{\n "a": oops,\n "b": 2\n}\n{\n "a": 3\n}\n{\n "a": 4\n}',
  "pretty printed and cut short": '{\n "a": 1\n}\n{\n "a": 2,\n{\n "a": 3\n}\n{\n "a": 4\n}',
  "in an indented file": '  {\n   "a": 1\n  }\n  {\n   "a": x\n  }\n  {\n   "a": 3\n  }\n  {"a":4}',
  "with an object on a line of its own": '{"a":1}\n{"a":x,"b":\n  {"a":9}\n}\n{"a":3}\n{"a":4}',
  "with objects that are not indented": '{"a":1}\n{"a":x,"b":[\n{"a":8},\n{"a":9}\n]}\n{"a":3}\n{"a":4}',
  "with commas missing": '{"a":1}\n{"b":[{"a":7}{"a":8}{"a":9}]}\n{"a":3}\n{"a":4}',
  "cut short in a string": '{"a":1}\n{"b":"x}\n{"a":3}\n{"a":4}',
  "cut short in an array": '{"a":1}\n{"b":[{"a":9}\n{"a":3}\n{"a":4}',
  "as a log's first line": '[INFO] got {"a":9}\n{"a":1}\n{"a":3}\n{"a":4}',
  "as a number in an array": '[{"a":1},123456,{"a":3},{"a":4}]',
  "as a null before a row": '{"a":1} null {"a":3}\ufeff{"a":4}',
  "with letters that UTF-16 makes of braces": '{"a":1}\n{"b":"≻笊","a":x}\n{"a":3}\n{"a":4}',
  "as the last line": '{"a":1}\n{"a":3}\n{"a":4}\n{"a":x',
});

test.each(oneBrokenRow)("a broken row %s costs that row alone, wherever a slice ends", (_, body) => {
  const expected = { kept: [1, 3, 4], rejected: 1 };
  expect(outcome(body)).toEqual(expected);
  for (let inside = 0; inside <= Buffer.byteLength(body); inside++) {
    expect(outcome(" ".repeat(sliceBytes - inside) + body), `${inside} bytes in`).toEqual(expected);
  }
});

test.each([
  '{"a":1}{"a":"x}{"a":3}{"a":4}',
  '{"a":1}{"b":{"a":2}{"a":3}{"a":4}\n{"a":5}',
  '{"a":1},{"a":2},{"a":3}',
  ' {"a":1}\n {"a":2,\n {"a":3}\n {"a":4}',
  '{"a":1}\n{"b":[\n{"a":x},\n{"a":9}\n]}',
])("where the next row cannot be found, no mode reads on: %j", (body) => {
  const error = errorFrom(() => readJson(schema, body, lenient));
  expect(error.code).toBe("invalid_json");
  expect(error.message).toContain("No mode can skip it");
});

const utf16 = (text: string) => Buffer.from(text, "utf16le");

test.each([
  ["UTF-16 rows", utf16('\ufeff{"a":1}\r\n'), "began as UTF-16"],
  ["big-endian UTF-16 rows", utf16('\ufeff{"a":1}\n').swap16(), "began as UTF-16"],
  ["junk that looks like UTF-16", Buffer.from("E\0x\0"), "began as UTF-16"],
  ["such junk, with an open string", Buffer.from('{\0"\0'), "Row 1"],
])("UTF-8 rows after %s are refused, not skipped as one broken row", (_, head, message) => {
  for (const rows of ['{"a":2}\n{"a":3}\n', '\n{"a":2}\n{"a":3}', '{"a":2}\n\n\0\0\n']) {
    const body = Buffer.concat([head, Buffer.from(rows)]);
    for (const mode of ["failfast", "dropmalformed", "permissive"] as const) {
      expect(errorFrom(() => readJson(schema, body, { mode })).message).toContain(message);
    }
  }
});

test("bad rows that each stand for thousands of nulls are refused before they use up the CPU", () => {
  const wide = `${Array.from({ length: 1999 }, (_, index) => `c${index} INT`).join()}, id INT NOT NULL`;
  expect(readJson(wide, "{}".repeat(20_000), lenient).report.rejected).toBe(20_000);
  const error = errorFrom(() => readJson(wide, "{}".repeat(4_000_000), lenient));
  expect(error.code).toBe("body_too_large");
  expect(error.message).toContain('Row 1, field "id"');
});
