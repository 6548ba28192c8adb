import * as fc from "fast-check";
import { expect, vi } from "vitest";
import { parseSchema } from "../../schema/index.ts";
import { reread } from "../support/codec.ts";
import { damaged, damageWith, fuzz, unlessRefused } from "./support.ts";

vi.mock("#codec-module", () => import("./checked-module.ts"));
vi.stubEnv("TZ", "UTC");

const schema = parseSchema("v TIMESTAMP");
const moments = fc.date({ min: new Date("0100-01-02Z"), max: new Date("9999-12-30Z"), noInvalidDate: true });
const damage = damageWith(["T", "Z", "pm", "GMT", "May", "Fri", "é", ..."0123456789-+/.,: "]);

const iso = (date: Date) => date.toISOString();
const [second, minute, day] = [1000, 60_000, 86_400_000];

/** Ways to write a moment, each with the milliseconds that it rounds down to. */
const forms: [write: (date: Date) => string, unit: number][] = [
  [iso, 1],
  [(date) => iso(new Date(date.getTime() + 330 * minute)).replace("Z", "+05:30"), 1],
  [(date) => iso(date).slice(0, 16).replaceAll("-", "/").replace("T", " "), minute],
  [(date) => iso(date).slice(0, 10), day],
  [(date) => date.toUTCString(), second],
  [(date) => date.toUTCString().slice(5, 16), day],
  [(date) => date.toUTCString().replace(/^\w+, (\d+) (\w+) (\d+).*/, "$2 $1 $3"), day],
];

function read(json: string): number | undefined {
  return unlessRefused(() => Date.parse(JSON.parse(reread(schema, `{"v":${json}}`).join()).v));
}

/** What V8 makes of a text, where it reads it as people do. */
function reference(text: string): number {
  const hasEarlyYear = /(^|\D)00\d\d/.test(text);
  const hasDayFirst = /^\s*(\p{L}+\W+)?\d\d?[-/.]\d/u.test(text);
  return hasEarlyYear || hasDayFirst ? Number.NaN : Date.parse(text);
}

fuzz({
  "a moment is read in every form": [
    1000,
    fc.property(moments, fc.constantFrom(...forms), (date, [write, unit]) => {
      expect(read(JSON.stringify(write(date)))).toBe(Math.floor(date.getTime() / unit) * unit);
    }),
  ],

  "a damaged one is refused or is what Date.parse gives, by the fast reader and the slow one alike": [
    5000,
    fc.property(moments, fc.constantFrom(...forms), damage, (date, [write], edits) => {
      const text = damaged(write(date), edits);
      const escaped = text.replace(/./g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
      const ours = read(JSON.stringify(text));
      expect(read(`"${escaped}"`)).toBe(ours);
      if (ours !== undefined && !Number.isNaN(reference(text))) expect(ours, text).toBe(reference(text));
    }),
  ],
});
