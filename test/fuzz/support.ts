import * as fc from "fast-check";
import { test } from "vitest";
import { EdgeframeError } from "../../schema/index.ts";

const seconds = Number(process.env.FUZZ_SECONDS ?? 0);

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/**
 * A short seeded test of each property. With FUZZ_SECONDS, they share that much processor time on random seeds.
 * A failure prints its seed and its smallest input.
 */
export function fuzz(properties: Record<string, [runs: number, property: fc.Property<unknown>]>): void {
  const entries = Object.entries(properties);
  for (const [name, [numRuns, property]] of entries) {
    test(name, { timeout: 180_000 + 100_000 * seconds }, async () => {
      await fc.assert(property, { seed: 1, numRuns });
      let cases = 0;
      for (const end = cpuSeconds() + seconds / entries.length; cpuSeconds() < end; cases += numRuns) {
        await fc.assert(property, { numRuns });
      }
      if (seconds > 0) console.info(`${cases} random cases: ${name}`);
    });
  }
}

/** The result, or undefined if the input is refused as the caller's fault. */
export function unlessRefused<Value>(work: () => Value): Value | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof EdgeframeError && error.status < 500) return undefined;
    throw error;
  }
}

export type Damage = [at: number, cut: number, insert: string][];

export function damageWith(pieces: readonly string[], minLength = 1): fc.Arbitrary<Damage> {
  const edit = fc.tuple(fc.nat(), fc.constantFrom(0, 1, 1, 2, 7), fc.constantFrom("", ...pieces));
  return fc.array(edit, { minLength, maxLength: 3 });
}

export function damaged(text: string, edits: Damage): string {
  return edits
    .reduce((result, [at, cut, insert]) => {
      const place = at % (result.length + 1);
      return result.slice(0, place) + insert + result.slice(place + cut);
    }, text)
    .toWellFormed();
}
