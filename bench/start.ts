// From starting workerd to the first reply, for the stock Worker and for a bare one.
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Bundle } from "../cli/bundle.ts";
import { startRuntime } from "../cli/runtime.ts";
import { bundleOf } from "../test/support/bundles.ts";
import { compare, formatSpread, type Result, spreadOf } from "./report.ts";
import { ok } from "./support.ts";

const rounds = 15;
const body = '{"foo":"hello","bar":3}';
const bareSource =
  "export default { fetch: async (r) => Response.json({ fooLength: (await r.json()).foo.length }) };";

/** Gives the milliseconds from the start, and adds those of the request alone to `requests`. */
function firstReply(bundle: Bundle, requests: number[]) {
  return async () => {
    const dataDir = await mkdtemp(join(tmpdir(), "edgeframe-data-"));
    const startedAt = performance.now();
    const options = { host: "127.0.0.1", port: 0, dataDir, vars: { EDGEFRAME_OPEN: "1" } };
    const { url, miniflare } = await startRuntime(bundle, options);
    try {
      const sentAt = performance.now();
      const answer = await (await ok(fetch(`${url}/v1/serve/hello`, { method: "POST", body }))).text();
      const answeredAt = performance.now();
      if (answer !== '{"fooLength":5}') throw new Error(`${bundle.name} answers ${answer}.`);
      requests.push(answeredAt - sentAt);
      return answeredAt - startedAt;
    } finally {
      await miniflare.dispose();
      await rm(dataDir, { recursive: true });
    }
  };
}

export async function run(): Promise<Result[]> {
  const stock = await bundleOf("worker/index.ts");
  const bare: Bundle = {
    name: "bare",
    modules: [{ path: "index.js", type: "ESModule", contents: new TextEncoder().encode(bareSource) }],
    options: { compatibilityDate: stock.options.compatibilityDate },
  };
  const requests = { ours: [] as number[], theirs: [] as number[] };
  const whole = await compare(
    { ours: firstReply(stock, requests.ours), theirs: firstReply(bare, requests.theirs) },
    rounds,
  );
  // The first of each warmed up.
  const alone = { ours: spreadOf(requests.ours.slice(1)), theirs: spreadOf(requests.theirs.slice(1)) };
  return Object.entries({ "First request after a start": alone, "The start and that request": whole }).map(
    ([work, { ours, theirs }]) => ({
      work,
      ours: `${formatSpread(ours, "ms")}, ${(ours.median - theirs.median).toFixed(0)} ms more`,
      peer: `bare Worker: ${formatSpread(theirs, "ms")}`,
      target: "under 50 ms more",
    }),
  );
}
