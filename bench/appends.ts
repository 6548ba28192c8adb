// Durable appends against a plain Durable Object, and the memory that a slow reader takes.
import { setTimeout as sleep } from "node:timers/promises";
import { formatBytes } from "../schema/index.ts";
import { startServer } from "../test/support/server.ts";
import { compare, formatSpread, type Result } from "./report.ts";
import { flightsSchema, thousandFlights } from "./streams/flights.ts";
import { liveBytes, ok, wrk } from "./support.ts";

interface Workload {
  readonly work: string;
  readonly schema: string;
  readonly body: string;
  readonly rows: number;
  readonly connections: number;
  readonly peer: string;
  readonly target: string;
}

export const singleRows: Workload = {
  work: "Single-row durable appends",
  schema: "user STRING, page INT",
  body: '{"user":"ann","page":3}',
  rows: 1,
  connections: 64,
  peer: "One insert per request",
  target: "3x",
};

export const bulkRows: Workload = {
  work: "Checked, durable appends of 1,000 flights",
  schema: flightsSchema,
  body: thousandFlights,
  rows: 1000,
  connections: 8,
  peer: "Storing the body unparsed",
  target: "0.8x",
};

export async function run(): Promise<Result[]> {
  return [await appends(singleRows), await appends(bulkRows), ...(await slowReader())];
}

export async function appends(workload: Workload): Promise<Result> {
  const { schema, body, rows, connections } = workload;
  const server = await startServer();
  const peer = await startServer({ entry: "bench/workers/plain-log.ts", objects: { LOG: "PlainLog" } });
  try {
    await ok(server.send("PUT", "/v1/topics/log", { schema }));
    let answered = 0;
    const { ours, plain } = await compare({
      async ours() {
        const load = await wrk({ url: `${server.url}/v1/topics/log/rows`, connections, body });
        answered += load.requests * rows;
        return load.perSecond;
      },
      plain: async () => (await wrk({ url: peer.url, connections, body })).perSecond,
    });
    await server.restart();
    const { offsets } = await (await ok(server.fetch("/v1/topics/log"))).json<{
      offsets: [{ end: number }];
    }>();
    if (offsets[0].end < answered)
      throw new Error(`${answered} rows were acknowledged, but ${offsets[0].end} are stored.`);
    return {
      work: `${workload.work}, ${connections} connections`,
      ours: formatSpread(ours, "req/s"),
      peer: `${workload.peer}: ${formatSpread(plain, "req/s")}`,
      ratio: ours.median / plain.median,
      target: workload.target,
    };
  } finally {
    await Promise.all([server.stop(), peer.stop()]);
  }
}

async function slowReader(): Promise<Result[]> {
  const server = await startServer({ miniflare: { inspectorPort: 0 } });
  const tenMegabytes = `{"s":"${"x".repeat(1000)}"}\n`.repeat(10_000);
  const results: Result[] = [];
  try {
    for (const megabytes of [50, 500]) {
      const path = `/v1/topics/of-${megabytes}`;
      await ok(server.send("PUT", path, { schema: "s STRING" }));
      for (let sent = 0; sent < megabytes; sent += 10)
        await ok(server.send("POST", `${path}/rows`, tenMegabytes));
      const idle = await liveBytes(server);
      const { body } = await ok(server.fetch(`${path}/rows`));
      await sleep(1000);
      const held = (await liveBytes(server)) - idle;
      await body?.cancel();
      results.push({
        work: `Held for a stalled reader of a ${megabytes} MB topic`,
        ours: formatBytes(held),
        peer: "",
        target: "A few segments of 1 MiB",
      });
    }
    return results;
  } finally {
    await server.stop();
  }
}
