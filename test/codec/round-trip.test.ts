import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { arbitraryTable } from "../support/arbitrary-rows.ts";
import { linesOf, readJson, reread, writeJson } from "../support/codec.ts";
import { datasets } from "../support/datasets.ts";

const cuts = fc.array(fc.nat(), { maxLength: 6 });

describe("random schemas and rows", () => {
  test("read back the same, wherever the body is cut", async () => {
    const framings = [
      (lines: string[]) => lines.join("\n"),
      (lines: string[]) => `[ ${lines.join(" ,\r\n")}]`,
      (lines: string[]) => lines.join(""),
    ];
    await fc.assert(
      fc.property(arbitraryTable, fc.constantFrom(...framings), cuts, ({ schema, lines }, frame, at) => {
        const { batches, report } = readJson(schema, frame(lines), {}, at);
        expect(linesOf(...batches)).toEqual(lines);
        expect(report).toEqual({ rows: lines.length, rejected: 0, nulled: 0, errors: [] });
      }),
      { seed: 1, numRuns: 400 },
    );
  });

  test("read back the same when the module's slices end at any byte of them", async () => {
    const slice = 512 * 1024;
    await fc.assert(
      fc.property(arbitraryTable, fc.nat(), fc.boolean(), ({ schema, lines }, cut, inArray) => {
        const body = inArray ? `[${lines.join(", ")}]` : lines.join("\n");
        expect(reread(schema, " ".repeat(slice - (cut % Buffer.byteLength(body))) + body)).toEqual(lines);
      }),
      { seed: 2, numRuns: 300 },
    );
  });

  test("are the same rows when written as an ASCII array", async () => {
    await fc.assert(
      fc.property(arbitraryTable, ({ schema, lines }) => {
        const text = writeJson(readJson(schema, lines.join("\n")).batches, { array: true, ascii: true });
        expect(text).not.toMatch(/\P{ASCII}/u);
        expect(JSON.parse(text)).toHaveLength(lines.length);
        expect(reread(schema, text)).toEqual(lines);
      }),
      { seed: 3, numRuns: 150 },
    );
  });

  test("are an error, never fewer rows, when the body stops inside one", async () => {
    await fc.assert(
      fc.property(
        arbitraryTable,
        fc.nat(),
        fc.constantFrom("failfast", "dropmalformed", "permissive"),
        ({ schema, lines }, cut, mode) => {
          const body = Buffer.from(lines.join("\n"));
          const lost = 1 + (cut % (Buffer.byteLength(lines.at(-1) ?? "") - 1));
          expect(() => readJson(schema, body.subarray(0, -lost), { mode })).toThrow(
            expect.objectContaining({ code: "truncated_body", facts: { row: lines.length } }),
          );
        },
      ),
      { seed: 4, numRuns: 300 },
    );
  });
});

test("keys may come in any order, or not at all", async () => {
  const names = Array.from({ length: 30 }, (_, index) => `a_rather_long_column_name_${index}`);
  const row = fc
    .shuffledSubarray(names)
    .map((keys) => Object.fromEntries(keys.map((key, index) => [key, index])));
  const nulls = Object.fromEntries(names.map((name) => [name, null]));
  await fc.assert(
    fc.property(fc.array(row), fc.constantFrom(0, 2), (rows, indent) => {
      const body = rows.map((each) => JSON.stringify(each, null, indent)).join("\n");
      expect(reread(names.map((name) => `${name} INT`).join(), body)).toEqual(
        rows.map((each) => JSON.stringify({ ...nulls, ...each })),
      );
    }),
    { seed: 5 },
  );
});

test("real rows that need no conversion come back byte for byte", () => {
  for (const { ddl, ndjson } of datasets.filter(({ name }) =>
    ["flights-200k", "earthquakes"].includes(name),
  )) {
    const body = ndjson();
    expect(writeJson(readJson(ddl, body).batches) === body).toBe(true);
  }
});

test("no rows are an empty body, or an empty array", () => {
  expect(writeJson([])).toBe("");
  expect(writeJson([], { array: true })).toBe("[]");
});
