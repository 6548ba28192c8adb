// Transforms in workerd, against a web service on loopback.
import { execFile, fork } from "node:child_process";
import { once } from "node:events";
import { request } from "node:http";
import { promisify } from "node:util";
import { formatBytes } from "../schema/index.ts";
import { datasets } from "../test/support/datasets.ts";
import { startServer, type TestServer } from "../test/support/server.ts";
import { compare, formatSpread, type Result } from "./report.ts";
import { batchOptions, loops, timeLoop } from "./transforms/loops.ts";

interface Bench {
  readonly server: TestServer;
  readonly upstream: string;
}

async function define({ server }: Bench, options: object): Promise<string> {
  const path = `/v1/transforms/${crypto.randomUUID()}`;
  const response = await server.send("PUT", path, options);
  if (!response.ok) throw new Error(await response.text());
  return path;
}

/** With `node:http`, since `fetch` would take a good part of a core from what is being measured. */
async function post({ server }: Bench, path: string, body: Uint8Array): Promise<Buffer> {
  const [response] = await once(request(server.url + path, { method: "POST" }).end(body), "response");
  const chunks: Buffer[] = [];
  await once(
    response.on("data", (chunk: Buffer) => chunks.push(chunk)),
    "end",
  );
  return Buffer.concat(chunks);
}

/** Rows a second over `runs` parallel requests. Throws unless every row has come back without an error. */
async function rowRate(
  bench: Bench,
  path: string,
  body: Uint8Array,
  rows: number,
  runs = 1,
): Promise<number> {
  const start = performance.now();
  const replies = await Promise.all(Array.from({ length: runs }, () => post(bench, path, body)));
  const seconds = (performance.now() - start) / 1000;
  for (const reply of replies) {
    const good = reply.toString().split('"error":null}\n').length - 1;
    if (good !== rows) throw new Error(`${good} of ${rows} rows succeeded: ${reply.subarray(0, 300)}`);
  }
  return (rows * runs) / seconds;
}

function rowsOf(count: number, row: (index: number) => object): Uint8Array {
  return Buffer.from(JSON.stringify(Array.from({ length: count }, (_, index) => row(index))));
}

async function steady(bench: Bench, concurrency: number): Promise<Result> {
  const path = await define(bench, { url: `${bench.upstream}/wait/50`, output: "ok BOOLEAN", concurrency });
  const ideal = concurrency / 0.05;
  const rows = ideal * 5;
  const body = rowsOf(rows, (id) => ({ id }));
  const { ours } = await compare({ ours: () => rowRate(bench, path, body, rows) }, 3);
  return {
    work: `Transform, 50 ms upstream, concurrency ${concurrency}`,
    ours: formatSpread(ours, "rows/s"),
    peer: `Ideal: ${ideal} rows/s`,
    ratio: ours.median / ideal,
    target: "0.9x",
  };
}

async function withSlowCalls(bench: Bench, concurrency: number): Promise<Result> {
  const path = await define(bench, { url: `${bench.upstream}/wait/{ms}`, output: "ok BOOLEAN", concurrency });
  const ideal = concurrency / (0.95 * 0.05 + 0.05 * 1);
  const rows = concurrency * 120;
  // One row in every twenty, at a place that moves about.
  const body = rowsOf(rows, (id) => ({ id, ms: id % 20 === (Math.floor(id / 20) * 7) % 20 ? 1000 : 50 }));
  const rate = await rowRate(bench, path, body, rows);
  return {
    work: `Transform, one call in 20 takes 1 s, concurrency ${concurrency}`,
    ours: `${rate.toFixed(1)} rows/s`,
    peer: `Ideal: ${ideal.toFixed(1)} rows/s`,
    ratio: rate / ideal,
    target: "0.8x",
  };
}

async function limited(bench: Bench, rateLimit: object | undefined): Promise<Result> {
  const path = await define(bench, { url: `${bench.upstream}/limited`, rateLimit });
  const refusals = async () => Number(await (await fetch(`${bench.upstream}/refused`)).text());
  const before = await refusals();
  const rate = await rowRate(
    bench,
    path,
    rowsOf(100, (id) => ({ id })),
    100,
    8,
  );
  return {
    work: `Transform, 8 runs on 100 calls a second, ${rateLimit ? "with" : "without"} rateLimit`,
    ours: `${rate.toFixed(1)} rows/s, ${(await refusals()) - before} 429s, no row failed`,
    peer: "Allowed: 100 rows/s",
    ratio: rate / 100,
    target: rateLimit ? "0.9x, no 429" : "No row fails",
  };
}

/** The loop alone in Node and in the Worker, and then with its rows coming and going over HTTP. */
async function batched(bench: Bench, name: string, rows: number): Promise<Result[]> {
  const dataset = datasets.find((dataset) => dataset.name === name);
  if (!dataset) throw new Error(`There is no data set "${name}".`);
  const all = dataset.rows();
  const body = Buffer.from(
    Array.from({ length: rows }, (_, row) => JSON.stringify(all[row % all.length])).join("\n"),
  );
  const work = { url: `${bench.upstream}/scores`, ddl: dataset.ddl };
  const query = new URLSearchParams(work);
  const path = await define(bench, { url: work.url, schema: work.ddl, ...batchOptions });

  type Loop = keyof typeof loops;
  const places: Record<string, (loop: Loop) => Promise<number>> = {
    "in Node": async (loop) => (rows * 1000) / (await timeLoop(loops[loop], body, work)),
    "in workerd": async (loop) => (rows * 1000) / Number(await post(bench, `/time/${loop}?${query}`, body)),
    "over HTTP": (loop) => rowRate(bench, loop === "byHand" ? `/by-hand?${query}` : path, body, rows),
  };
  const results: Result[] = [];
  for (const [place, measure] of Object.entries(places)) {
    const { ours, peer } = await compare({ ours: () => measure("withStage"), peer: () => measure("byHand") });
    results.push({
      work: `Transform ${place}, instant upstream, maxBatchSize 1,000, ${name}`,
      ours: formatSpread(ours, "rows/s"),
      peer: `JSON.parse, fetch and JSON.stringify: ${formatSpread(peer, "rows/s")}`,
      ratio: ours.median / peer.median,
      target: "2x",
    });
  }
  return results;
}

async function memory({ upstream }: Bench): Promise<Result> {
  const measure = async (rows: number) => {
    const args = [
      "--expose-gc",
      `${import.meta.dirname}/transforms/memory.ts`,
      `${upstream}/scores`,
      `${rows}`,
      "1000",
    ];
    const { liveBytes, residentBytes } = JSON.parse(
      (await promisify(execFile)(process.execPath, args)).stdout,
    );
    return `${rows.toLocaleString("en-US")} rows: ${formatBytes(liveBytes)} live, ${formatBytes(residentBytes)} resident`;
  };
  return {
    work: "Transform in Node, peak memory, maxBatchSize 1,000",
    ours: await measure(1_000_000),
    peer: await measure(100_000),
    target: "Flat",
  };
}

export async function run(): Promise<Result[]> {
  const server = await startServer({ entry: "bench/workers/transforms.ts" });
  const service = fork(`${import.meta.dirname}/transforms/upstream.ts`);
  try {
    const [upstream] = await once(service, "message");
    const bench = { server, upstream };
    return [
      await steady(bench, 6),
      await steady(bench, 48),
      await withSlowCalls(bench, 6),
      await withSlowCalls(bench, 48),
      await limited(bench, { requests: 100, perSeconds: 1 }),
      await limited(bench, undefined),
      ...(await batched(bench, "flights-200k", 200_000)),
      ...(await batched(bench, "flights-20k", 100_000)),
      ...(await batched(bench, "movies", 20_000)),
      await memory(bench),
    ];
  } finally {
    service.kill();
    await server.stop();
  }
}
