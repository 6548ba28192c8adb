// What a scoped token and metrics cost a request, and what typical loads would cost on Cloudflare.
import { startServer } from "../test/support/server.ts";
import { measureCosts } from "./operate-costs.ts";
import { formatSpread, type Result, spreadOf } from "./report.ts";
import { ok, wrk } from "./support.ts";

const body = '{"foo":"hello","bar":3}';
const vars = { EDGEFRAME_TOKEN: crypto.randomUUID() };
const bearer = (token: string) => ({ authorization: `Bearer ${token}` });

export async function measureOverhead(rounds = 21): Promise<Result> {
  const stock = await startServer({ vars });
  const uncounted = await startServer({ vars, entry: "bench/workers/operate-uncounted.ts" });
  try {
    const scopes = ["read:topics/*", "write:topics/clicks", "invoke:endpoints/hello"];
    const made = await ok(stock.send("POST", "/v1/tokens", { scopes }, bearer(vars.EDGEFRAME_TOKEN)));
    const { token } = await made.json<{ token: string }>();
    const rate = async (url: string, headers = {}) =>
      (await wrk({ url: `${url}/v1/serve/hello`, body, headers, connections: 64, seconds: 1 })).perSecond;
    // At the same time, since the machine's speed drifts by more from one second to the next than the two differ.
    const round = () => Promise.all([rate(stock.url, bearer(token)), rate(uncounted.url)]);
    for (let warmUp = 0; warmUp < 3; warmUp++) await round();
    const pairs: [ours: number, peer: number][] = [];
    while (pairs.length < rounds) pairs.push(await round());
    const ratios = spreadOf(pairs.map(([ours, peer]) => ours / peer));
    return {
      work: "hello with a scoped token and metrics, 64 connections",
      ours: formatSpread(spreadOf(pairs.map(([ours]) => ours)), "req/s"),
      peer: `with neither, side by side: ${formatSpread(spreadOf(pairs.map(([, peer]) => peer)), "req/s")}`,
      ratio: ratios.median,
      target: "0.9x",
    };
  } finally {
    await Promise.all([stock.stop(), uncounted.stop()]);
  }
}

export async function run(): Promise<Result[]> {
  return [await measureOverhead(), ...(await measureCosts())];
}
