// The arithmetic that the module leaves to BigInt.
import { GREATEST_POWER, LEAST_POWER } from "./assembly/abi.ts";

let powers: Uint8Array | undefined;

/** The first 128 bits of each power of ten. */
export function powersOfTen(): Uint8Array {
  if (powers) return powers;
  const halves = new BigUint64Array(2 * (GREATEST_POWER - LEAST_POWER + 1));
  const put = (exponent: number, scaled: bigint, scaleBits: number) => {
    const significand = scaled >> BigInt(Math.floor(exponent * Math.log2(10)) + scaleBits - 127);
    halves[2 * (exponent - LEAST_POWER)] = significand;
    halves[2 * (exponent - LEAST_POWER) + 1] = significand >> 64n;
  };
  for (let exponent = 0, scaled = 1n; exponent <= GREATEST_POWER; exponent++, scaled *= 10n)
    put(exponent, scaled, 0);
  // Enough bits that the least power still has 128 of them.
  const scaleBits = 1280;
  for (
    let exponent = 0, scaled = 1n << BigInt(scaleBits);
    exponent >= LEAST_POWER;
    exponent--, scaled /= 10n
  ) {
    put(exponent, scaled, scaleBits);
  }
  powers = new Uint8Array(halves.buffer);
  return powers;
}

/** A midpoint of two floats has fewer digits than this. */
const decisiveDigits = 200;
const leastMidpointBits = 150;

/** The 32-bit float nearest to a numeral. `Math.fround(Number(text))` rounds twice, and can miss it. */
export function parseSingle(text: string): number {
  const double = Number(text);
  const magnitude = Math.abs(double);
  const below = Math.fround(magnitude * (1 - 2 ** -50));
  const above = Math.fround(magnitude * (1 + 2 ** -50));
  const isMidpoint = below !== above && magnitude === (below + Math.min(above, 2 ** 128)) / 2;
  if (!isMidpoint) return Math.fround(double);

  const [, whole = "", fraction = "", power = "0"] = /^[+-]?(\d*)\.?(\d*)(?:e(.+))?$/i.exec(text) ?? [];
  const digits = (whole + fraction).replace(/^0+/, "");
  const kept = digits.slice(0, decisiveDigits);
  const exponent = Number(power) - fraction.length + digits.length - kept.length;
  const exact = (BigInt(kept) * 10n ** BigInt(Math.max(exponent, 0))) << BigInt(leastMidpointBits);
  const midpoint = BigInt(magnitude * 2 ** leastMidpointBits) * 10n ** BigInt(Math.max(-exponent, 0));
  const isAbove = exact > midpoint || (exact === midpoint && /[1-9]/.test(digits.slice(decisiveDigits)));
  if (!isAbove && exact === midpoint) return Math.fround(double);
  return Math.sign(double) * (isAbove ? above : below);
}
