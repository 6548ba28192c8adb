// Durable appends against a plain Durable Object, and the memory that a slow reader takes.
import { setTimeout as sleep } from "node:timers/promises";
import { formatBytes } from "../schema/index.ts";
import { startServer } from "../test/support/server.ts";
import { compare, formatSpread, type Result } from "./report.ts";
import { liveBytes, ok, wrk } from "./support.ts";

const row = '{"user":"ann","page":3}';

export async function run(): Promise<Result[]> {
  return [await singleRows(), ...(await slowReader())];
}

async function singleRows(): Promise<Result> {
  const server = await startServer();
  const peer = await startServer({ entry: "bench/workers/plain-log.ts", objects: { LOG: "PlainLog" } });
  try {
    await ok(server.send("PUT", "/v1/topics/clicks", { schema: "user STRING, page INT" }));
    let answered = 0;
    const { ours, plain } = await compare({
      async ours() {
        const load = await wrk({ url: `${server.url}/v1/topics/clicks/rows`, connections: 64, body: row });
        answered += load.requests;
        return load.perSecond;
      },
      plain: async () => (await wrk({ url: peer.url, connections: 64, body: row })).perSecond,
    });
    await server.restart();
    const stored =
      (await (await ok(server.fetch("/v1/topics/clicks/rows"))).text()).length / (row.length + 1);
    if (stored < answered)
      throw new Error(`${answered} appends were answered, but ${stored} rows are stored.`);
    return {
      work: "Single-row durable appends, 64 connections",
      ours: formatSpread(ours, "req/s"),
      peer: `One insert per request: ${formatSpread(plain, "req/s")}`,
      ratio: ours.median / plain.median,
      target: "3x",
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
