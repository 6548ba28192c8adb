// Below the limits, ten times the input may cost at most twelve times the time, in whichever way it grows.
import { startServer } from "../test/support/server.ts";
import { compare, formatSpread, type Result } from "./report.ts";
import { codecCases, serverCases } from "./scaling/cases.ts";

/** Each figure is the mean of as many runs as fit in this, since a small input takes microseconds. */
const leastMs = 40;

async function time(work: () => unknown): Promise<number> {
  const start = performance.now();
  let runs = 0;
  for (; performance.now() - start < leastMs; runs++) await work();
  return (performance.now() - start) / runs;
}

export async function run(): Promise<Result[]> {
  const server = await startServer();
  try {
    const results: Result[] = [];
    for (const { work, most, prepare } of [...codecCases, ...serverCases(server)]) {
      const [ofTenth, ofMost] = [await prepare(most / 10), await prepare(most)];
      const { small, large } = await compare({ small: () => time(ofTenth), large: () => time(ofMost) });
      results.push({
        work: `${work}: ${most.toLocaleString("en-US")}`,
        ours: formatSpread(large, "ms"),
        peer: `A tenth of it: ${formatSpread(small, "ms")}`,
        ratio: large.median / small.median,
        target: "At most 12x",
      });
    }
    return results;
  } finally {
    await server.stop();
  }
}
