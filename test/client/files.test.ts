import * as fc from "fast-check";
import { expect, test } from "vitest";
import { packJson } from "../../client/files/json-packets.ts";
import { t } from "../../client/index.ts";
import { JsonReader, toRows } from "../../wasm/index.ts";
import { take } from "./support.ts";

const schema = t.struct({ n: t.int, s: t.string });
const tricky = fc.constantFrom("", "}\n{", '"},{"', "\\", "é]", "\u2028");

/** Rows in one of the layouts that files have. Those that are bad say `BAD`, on the line where they begin. */
const arbitraryFile = fc
  .record({
    rows: fc.array(fc.record({ s: tricky, fault: fc.constantFrom(0, 0, 0, 1, 2, 3, 4) }), { maxLength: 30 }),
    layout: fc.constantFrom("lines", "joined", "pretty", "array", "arrays"),
    lineEnd: fc.constantFrom("\n", "\r\n", "\n\n"),
    lead: fc.constantFrom("", "\ufeff", " \n"),
  })
  .map(({ rows, layout, lineEnd, lead }) => {
    const broken = ['{"s":"BAD","n":{"a":1}', '{"s":"BAD', "BAD, text"];
    const texts = rows.map(({ s, fault }, n) => {
      if (fault === 1) return `{"n":"BAD","s":${JSON.stringify(s)}}`;
      const isBroken = layout === "lines" && fault > 1 && n < rows.length - 1;
      return isBroken ? broken[fault - 2] : JSON.stringify({ n, s }, null, layout === "pretty" ? 2 : 0);
    });
    if (layout === "array") return `${lead}[${texts.join(`,${lineEnd}`)}]`;
    if (layout === "arrays")
      return lead + texts.map((text, n) => (n % 3 ? `[${text},{}]` : text)).join(lineEnd);
    return lead + texts.join(layout === "joined" ? "" : lineEnd);
  });

function read(body: string | Uint8Array) {
  const reader = new JsonReader(schema, { mode: "dropmalformed" });
  const rows = [...reader.push(Buffer.from(body)), ...reader.end()].flatMap((batch) => toRows(batch));
  return { rows, errors: reader.report.errors };
}

test("packets of any size hold the rows of the whole file, and know the lines of the bad ones", async () => {
  const sizes = fc.integer({ min: 1, max: 300 });
  const property = fc.asyncProperty(
    arbitraryFile,
    sizes,
    sizes,
    fc.boolean(),
    async (text, size, cut, halves) => {
      const bytes = Buffer.from(text);
      const whole = await take(packJson([bytes.subarray(0, cut), bytes.subarray(cut)], size), Infinity);
      const packets = halves ? whole.flatMap((packet) => packet.split()) : whole;
      expect(packets.flatMap(({ body }) => read(body).rows)).toEqual(read(text).rows);
      const lines = packets.flatMap((packet) =>
        read(packet.body).errors.map(({ row }) => packet.locate(row).facts),
      );
      const expected = text
        .split("\n")
        .flatMap((line, index) => (line.match(/BAD/g) ?? []).map(() => ({ line: index + 1 })));
      expect(lines).toEqual(expected);
    },
  );
  await fc.assert(property, { numRuns: 400, seed: 7 });
});

test("an array on one line is cut near the size, and a bad row is named by its number", async () => {
  const rows = Array.from({ length: 200_000 }, (_, n) => ({ n: n === 150_000 ? "x" : n }));
  const packets = await take(packJson([Buffer.from(JSON.stringify(rows))], 500_000), Infinity);
  expect(Math.max(...packets.map(({ body }) => body.length))).toBeLessThan(500_020);
  const labels = packets.flatMap((packet) =>
    read(packet.body).errors.map(({ row }) => packet.locate(row).label),
  );
  expect(labels).toEqual(["Line 1, row 150001"]);
});
