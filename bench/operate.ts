// What a scoped token and metrics cost a request, and what typical loads would cost on Cloudflare.
import { startServer } from "../test/support/server.ts";
import { measureCosts } from "./operate-costs.ts";
import { compare, formatSpread, type Result } from "./report.ts";
import { ok, wrk } from "./support.ts";

const body = '{"foo":"hello","bar":3}';
const vars = { EDGEFRAME_TOKEN: crypto.randomUUID() };
const bearer = (token: string) => ({ authorization: `Bearer ${token}` });

export async function measureOverhead(rounds = 15): Promise<Result> {
  const stock = await startServer({ vars });
  const uncounted = await startServer({ vars, entry: "bench/workers/operate-uncounted.ts" });
  try {
    const scopes = ["read:topics/*", "write:topics/clicks", "invoke:endpoints/hello"];
    const made = await ok(stock.send("POST", "/v1/tokens", { scopes }, bearer(vars.EDGEFRAME_TOKEN)));
    const { token } = await made.json<{ token: string }>();
    const rate =
      (url: string, headers = {}) =>
      async () =>
        (await wrk({ url: `${url}/v1/serve/hello`, body, headers, connections: 64, seconds: 1 })).perSecond;
    const { ours, peer } = await compare(
      { ours: rate(stock.url, bearer(token)), peer: rate(uncounted.url) },
      rounds,
    );
    return {
      work: "hello with a scoped token and metrics, 64 connections",
      ours: formatSpread(ours, "req/s"),
      peer: `with neither: ${formatSpread(peer, "req/s")}`,
      ratio: ours.median / peer.median,
      target: "0.9x",
    };
  } finally {
    await Promise.all([stock.stop(), uncounted.stop()]);
  }
}

export async function run(): Promise<Result[]> {
  return [await measureOverhead(), ...(await measureCosts())];
}
