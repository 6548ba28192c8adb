import * as fc from "fast-check";
import { expect, test } from "vitest";
import { decimalText, doubleText } from "../support/arbitrary-rows.ts";
import { linesOf, readJson, reread } from "../support/codec.ts";

const runs = Number(process.env.NUMBER_RUNS ?? 20_000);

function convert(type: string, texts: string[]): string[] {
  const lines = reread(`v ${type}`, texts.map((text) => `{"v":${text}}`).join("\n"), { mode: "permissive" });
  return lines.map((line) => line.slice('{"v":'.length, -1));
}

function expectEach(type: string, cases: (readonly [text: string, expected: string])[]): void {
  const actual = convert(
    type,
    cases.map(([text]) => text),
  );
  expect(actual).toHaveLength(cases.length);
  expect(
    cases
      .map((pair, index) => [...pair, actual[index]])
      .filter(([, expected, got]) => expected !== got)
      .slice(0, 5),
  ).toEqual([]);
}

const digits = (most: number) =>
  fc.string({ unit: fc.constantFrom(..."00123456789"), minLength: 1, maxLength: most, size: "max" });
const numeral = (wholeDigits: number, places: number, power: number) =>
  fc
    .tuple(
      fc.boolean(),
      digits(wholeDigits),
      fc.option(digits(places), { freq: 3 }),
      fc.option(fc.integer({ min: -power, max: power }), { freq: 2 }),
    )
    .map(([negative, whole, fraction, exponent]) => ({
      text: `${negative ? "-" : ""}${BigInt(whole)}${fraction ? `.${fraction}` : ""}${exponent === null ? "" : `e${exponent}`}`,
      unscaled: BigInt(whole + (fraction ?? "")) * (negative ? -1n : 1n),
      exponent: (exponent ?? 0) - (fraction?.length ?? 0),
    }));

function exactly(unscaled: bigint, exponent: number): bigint | undefined {
  const power = 10n ** BigInt(Math.abs(exponent));
  if (exponent >= 0) return unscaled * power;
  return unscaled % power === 0n ? unscaled / power : undefined;
}

test("a DOUBLE is the one that Number gives, written as JavaScript writes it", async () => {
  const texts = [
    ...(
      await fc.sample(fc.oneof(numeral(4, 18, 0), numeral(20, 20, 340), numeral(9, 9, 30)), {
        seed: 1,
        numRuns: runs,
      })
    ).map(({ text }) => text),
    ...(await fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), { seed: 2, numRuns: runs })).map(
      String,
    ),
    ...Array.from({ length: 2098 }, (_, index) => String(2 ** (index - 1074))),
    ...Array.from({ length: 640 }, (_, index) => `1e${index - 330}`),
    ...[
      "9007199254740993",
      "9007199254740993.0000000000000000001",
      "2.2250738585072011e-308",
      "2.4703282292062328e-324",
    ],
  ].map((text) => text.replace(/e0$/, ""));
  expectEach(
    "DOUBLE",
    texts.map((text) => [text, Number.isFinite(Number(text)) ? doubleText(Number(text)) : "null"]),
  );
});

test("a FLOAT is written with the fewest digits that read back the same", async () => {
  const floats = [
    ...(await fc.sample(fc.float({ noNaN: true, noDefaultInfinity: true }), { seed: 3, numRuns: runs })),
    ...Array.from({ length: 277 }, (_, index) => 2 ** (index - 149)),
  ];
  const written = convert("FLOAT", floats.map(doubleText));
  const wrong = floats.filter((float, index) => {
    const count = Number(written[index])
      .toExponential()
      .replace(/e.*|\D/g, "").length;
    const fewerWouldDo = count > 1 && Math.fround(Number(float.toPrecision(count - 1))) === float;
    return !Object.is(Math.fround(Number(written[index])), float) || fewerWouldDo;
  });
  expect(wrong).toEqual([]);
});

test("a FLOAT is rounded once, not by way of a DOUBLE", () => {
  expectEach("FLOAT", [
    ["16777217", "16777216"],
    ["16777217.000000001", "16777218"],
    ["-16777217.000000001", "-16777218"],
    ["16777218.999999999", "16777218"],
    ["16777219", "16777220"],
    [`16777217.${"0".repeat(500)}1`, "16777218"],
    ["1.00000005960464477539062500000001", "1.0000001"],
    ["340282356779733661637539395458142568447", "3.4028235e+38"],
    ["340282356779733661637539395458142568448", "null"],
    ["7.00649232162408535461864791644958065641e-46", "1e-45"],
    ["7.00649232162408535461864791644958065640e-46", "0"],
  ]);
});

test.each([
  ["TINYINT", 8n],
  ["SMALLINT", 16n],
  ["INT", 32n],
  ["BIGINT", 64n],
])("a %s is the one that BigInt gives, or is refused", async (type, bits) => {
  const bound = 2n ** (bits - 1n);
  const edges = [-bound - 1n, -bound, bound - 1n, bound, 2n ** 64n, 2n ** 64n + 5n].map((unscaled) => ({
    text: String(unscaled),
    unscaled,
    exponent: 0,
  }));
  const numerals = [
    ...edges,
    ...(await fc.sample(fc.oneof(numeral(3, 1, 3), numeral(21, 2, 20)), { seed: 4, numRuns: runs / 4 })),
  ];
  expectEach(
    type,
    numerals.map(({ text, unscaled, exponent }) => {
      const value = exactly(unscaled, exponent);
      return [text, value !== undefined && value >= -bound && value < bound ? String(value) : "null"];
    }),
  );
});

test.each([
  [38, 0],
  [38, 18],
  [38, 38],
  [20, 2],
  [5, 2],
])("a DECIMAL(%i,%i) keeps every digit, or is refused", async (precision, scale) => {
  const bound = 10n ** BigInt(precision);
  expectEach(
    `DECIMAL(${precision},${scale})`,
    (await fc.sample(fc.oneof(numeral(3, 3, 3), numeral(40, 20, 40)), { seed: 5, numRuns: runs / 4 })).map(
      ({ text, unscaled, exponent }) => {
        const value = exactly(unscaled, exponent + scale);
        return [
          text,
          value !== undefined && value > -bound && value < bound ? decimalText(value, scale) : "null",
        ];
      },
    ),
  );
});

test("every day of four centuries, and the first and last of all, is the one that Date gives", () => {
  const days = [-719_528, 2_932_896, ...Array.from({ length: 146_097 }, (_, index) => index - 40_000)];
  const dates = days.map((day) => `{"v":"${new Date(day * 86_400_000).toISOString().slice(0, 10)}"}`);
  const { batches } = readJson("v DATE", days.map((day) => `{"v":${day * 86_400}}`).join("\n"), {
    epochUnit: "s",
  });
  expect(reread("v DATE", dates.join("\n")).join() === dates.join()).toBe(true);
  expect(linesOf(...batches).join() === dates.join()).toBe(true);
});
