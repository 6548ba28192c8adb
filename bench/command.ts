// The command as it is installed: a large push against raw POSTs, and how long help takes.
import { execFile } from "node:child_process";
import { createWriteStream, statSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { promisify } from "node:util";
import { datasets } from "../test/support/datasets.ts";
import { startServer, type TestServer } from "../test/support/server.ts";
import { compare, formatSpread, type Result, spreadOf } from "./report.ts";
import { ok } from "./support.ts";

const command = join(import.meta.dirname, "../dist/cli/main.js");
const fileBytes = Number(process.env.PUSH_MB ?? 1000) * 1e6;
const rounds = Number(process.env.PUSH_ROUNDS ?? 2);
const parallelPosts = 4;
const printPeak = "data:text/javascript,process.on('exit',()=>console.log(process.resourceUsage().maxRSS))";

const node = (...args: string[]) => promisify(execFile)(process.execPath, args);

export async function run(): Promise<Result[]> {
  await import("../scripts/build-package.ts");
  return [await help(), ...(await largePush())];
}

async function help(): Promise<Result> {
  const { ours, bare } = await compare(
    { ours: () => msOf(() => node(command, "--help")), bare: () => msOf(() => node("-e", "0")) },
    15,
  );
  return {
    work: "edgeframe --help",
    ours: formatSpread(ours, "ms"),
    peer: `node -e 0: ${formatSpread(bare, "ms")}`,
    ratio: bare.median / ours.median,
    target: `Under ${Math.round(2 * bare.median + 100)} ms`,
  };
}

async function largePush(): Promise<Result[]> {
  const flights = datasets.find(({ name }) => name === "flights-20k");
  if (!flights) throw new Error("The flights are missing.");
  const block = Buffer.from(flights.ndjson());
  const blocks = Math.ceil(fileBytes / block.length);
  const rows = blocks * flights.rows().length;
  const folder = await mkdtemp(join(tmpdir(), "edgeframe-push-"));
  const file = join(folder, "flights.ndjson");
  const peaks: number[] = [];
  const contenders = {
    async ours(server: TestServer) {
      const { stdout } = await node(
        "--import",
        printPeak,
        command,
        "push",
        "flights",
        file,
        "--url",
        server.url,
      );
      peaks.push((Number(stdout) * 1024) / 1e6);
    },
    // The best case: the bodies are cut and in memory already, and there are no keys and no order to keep.
    async raw(server: TestServer) {
      let left = blocks;
      const post = async () => {
        while (left-- > 0)
          await (await ok(server.send("POST", "/v1/topics/flights/rows", block))).arrayBuffer();
      };
      await Promise.all(Array.from({ length: parallelPosts }, post));
    },
  };
  const rates = { ours: [] as number[], raw: [] as number[] };
  try {
    await pipeline(Array(blocks).fill(block), createWriteStream(file, { flush: true }));
    const { size } = statSync(file);
    // A run is long enough to need no warming up.
    for (let round = 0; round < rounds; round++) {
      for (const name of round % 2 === 0 ? (["ours", "raw"] as const) : (["raw", "ours"] as const))
        rates[name].push(size / 1000 / (await msToFill(flights.ddl, rows, contenders[name])));
    }
    const [ours, raw] = [spreadOf(rates.ours), spreadOf(rates.raw)];
    const work = `push of ${Math.round(size / 1e6)} MB of NDJSON`;
    return [
      {
        work,
        ours: formatSpread(ours, "MB/s"),
        peer: `${parallelPosts} raw POSTs at once: ${formatSpread(raw, "MB/s")}`,
        ratio: ours.median / raw.median,
        target: "0.8x",
      },
      {
        work: `Peak memory of that ${work}`,
        ours: formatSpread(spreadOf(peaks), "MB"),
        peer: "",
        target: "Under 250 MB",
      },
    ];
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** On a new server each time. Throws unless exactly `rows` went in. */
async function msToFill(
  schema: string,
  rows: number,
  fill: (server: TestServer) => Promise<void>,
): Promise<number> {
  const server = await startServer();
  try {
    await (await ok(server.send("PUT", "/v1/topics/flights", { schema }))).arrayBuffer();
    const ms = await msOf(() => fill(server));
    const { offsets } = (await (await ok(server.fetch("/v1/topics/flights"))).json()) as {
      offsets: { end: number }[];
    };
    if (offsets[0]?.end !== rows) throw new Error(`${offsets[0]?.end} rows are stored, not ${rows}.`);
    return ms;
  } finally {
    await server.stop();
  }
}

async function msOf(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return performance.now() - began;
}
