import * as fc from "fast-check";
import { expect, test, vi } from "vitest";
import { parseSchema } from "../../schema/index.ts";
import { concatBatches, JsonInferrer, sliceBatch, takeRows } from "../../wasm/index.ts";
import { withCodec } from "../../wasm/instance.ts";
import { arbitraryTable } from "../support/arbitrary-rows.ts";
import { batchOfJson, linesOf, readJson, reread } from "../support/codec.ts";
import { damaged, damageWith, fuzz, unlessRefused } from "./support.ts";

vi.mock("#codec-module", () => import("./checked-module.ts"));

const damage = damageWith(["\0", "é", "\\u", "null", "1e400", ...'"\\{}[],:.-+eE019 \n']);
const lenientModes = ["dropmalformed", "permissive"] as const;

function parsed(text: string) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Damage such as "][" makes several arrays of one, and a body may hold several. */
function isRunOfJson(text: string): boolean {
  if (parsed(text) !== undefined) return true;
  const ends = Array.from(text.matchAll(/[\]}]/g), ({ index }) => index + 1);
  const end = ends.find((at) => parsed(text.slice(0, at)) !== undefined);
  return end !== undefined && isRunOfJson(text.slice(end));
}

test("an empty array may follow one of rows", () => {
  expect(reread(parseSchema("a INT"), '[{"a":1}][]')).toEqual(['{"a":1}']);
  expect(['[{"a":1}][]', '[{"a":1}]]', '[{"a":1}],[]'].map(isRunOfJson)).toEqual([true, false, false]);
});

test("this build traps on an access outside a block", () => {
  const { schema, message } = batchOfJson("a INT", '{"a":1}');
  const slice = (end: number) =>
    withCodec<Record<"openView" | "slice", (...args: number[]) => number>, number>((codec) => {
      const descriptor = codec.putSchema(schema);
      return codec.exports.slice(descriptor, codec.exports.openView(descriptor, codec.put(message)), 0, end);
    });
  slice(1);
  expect(() => slice(30)).toThrow(WebAssembly.RuntimeError);
});

const text = parseSchema("v STRING");
const double = parseSchema("v DOUBLE");
const numeral = fc.stringMatching(/^-?(0|[1-9]\d{0,25})(\.\d{1,30})?([eE][-+]?[0-3]?\d{1,2})?$/);

fuzz({
  "damaged JSON is taken exactly when JSON.parse takes it": [
    5000,
    fc.property(fc.json(), damage, (json, edits) => {
      const value = `[${damaged(json, edits)}]`;
      const body = `[{"v":${value}}]`;
      const theirs = parsed(value);
      const hasLeftTheValue = theirs === undefined && parsed(body) !== undefined;
      fc.pre(!hasLeftTheValue);
      const ours = unlessRefused(() => reread(text, body));
      expect(ours && JSON.parse(JSON.parse(ours.join()).v)).toEqual(theirs);
    }),
  ],

  "a damaged number is the DOUBLE that JSON.parse gives, or is refused": [
    2000,
    fc.property(numeral, damageWith([..."0123456789.-+e"], 0), (number, edits) => {
      const body = `{"v":${damaged(number, edits)}}`;
      const theirs = parsed(body)?.v;
      const ours = unlessRefused(() => JSON.parse(reread(double, body).join()).v);
      expect(ours).toBe(Number.isFinite(theirs) ? theirs : undefined);
    }),
  ],

  "damaged rows never trap, in any mode, and cost no row after them": [
    100,
    fc.property(arbitraryTable, fc.array(damage, { minLength: 20 }), ({ schema, lines }, damages) => {
      for (const edits of damages) {
        const line = damaged(lines[0] ?? "", edits);
        if (unlessRefused(() => reread(schema, `[${line}]`))) expect(isRunOfJson(`[${line}]`)).toBe(true);
        for (const mode of lenientModes) {
          const read = unlessRefused(() => reread(schema, [line, ...lines].join("\n"), { mode }));
          if (read) expect(read.slice(-lines.length)).toEqual(lines);
        }
      }
    }),
  ],

  "any bytes give rows that can be packed and written, or an error of the caller's": [
    100,
    fc.property(
      arbitraryTable,
      fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 20 }),
      ({ schema, lines }, edits) => {
        const bytes = Buffer.from(lines.join("\n"));
        for (const [at, byte] of edits) {
          bytes[at % bytes.length] = byte;
          unlessRefused(() => {
            const inferrer = new JsonInferrer();
            inferrer.push(bytes);
            return readJson(inferrer.end(), bytes);
          });
          const [batch] = unlessRefused(() => readJson(schema, bytes, { mode: "permissive" }).batches) ?? [];
          if (!batch) continue;
          const rows = linesOf(batch);
          const cut = at % batch.numRows;
          const packed = concatBatches([takeRows(batch, Uint32Array.of(cut)), sliceBatch(batch, cut)]);
          expect(linesOf(packed)).toEqual([rows[cut], ...rows.slice(cut)]);
          for (const row of rows) JSON.parse(row);
        }
      },
    ),
  ],
});
