// Endpoints against the same service written by hand, under wrk.
import { formatBytes } from "../schema/index.ts";
import { type ServerOptions, startServer, type TestServer } from "../test/support/server.ts";
import { compare, formatSpread, type Result, type Spread } from "./report.ts";
import { liveBytes, ok, wrk } from "./support.ts";

const body = '{"foo":"hello","bar":3}';
const entry = "bench/workers/serving.ts";
const peers = {
  entry: "bench/workers/serving-peers.ts",
  objects: { GREETERS: "Greeter" },
};
const helloEndpoints = ["hello", "hello-head", "hello-distributed"];

const rate = (url: string) => async () => (await wrk({ url, body, connections: 64, seconds: 1 })).perSecond;
const latency = (url: string) => async () => (await wrk({ url, body, connections: 1, seconds: 1 })).medianMs;

function versus(work: string, ours: Spread, peerName: string, peer: Spread, target: string): Result {
  return {
    work: `${work}, 64 connections`,
    ours: formatSpread(ours, "req/s"),
    peer: `${peerName}: ${formatSpread(peer, "req/s")}`,
    ratio: ours.median / peer.median,
    target,
  };
}

async function withServer<Measured>(
  options: ServerOptions,
  measure: (server: TestServer) => Promise<Measured>,
) {
  const server = await startServer(options);
  return measure(server).finally(() => server.stop());
}

async function measureHello(ours: string, theirs: string): Promise<Result[]> {
  for (const url of [
    ...helloEndpoints.map((name) => `${ours}/${name}`),
    theirs,
    `${theirs}/object`,
    `${theirs}/rpc`,
  ]) {
    const answer = await (await ok(fetch(url, { method: "POST", body }))).text();
    if (answer !== '{"fooLength":5}') throw new Error(`${url} answers ${answer}.`);
  }
  const rates = await compare({
    continuous: rate(`${ours}/hello`),
    bare: rate(theirs),
    head: rate(`${ours}/hello-head`),
    object: rate(`${theirs}/object`),
    rpc: rate(`${theirs}/rpc`),
    distributed: rate(`${ours}/hello-distributed`),
  });
  const alone = await compare({ continuous: latency(`${ours}/hello`), bare: latency(theirs) }, 3);
  return [
    {
      work: "hello, continuous, median on one connection",
      ours: formatSpread(alone.continuous, "ms"),
      peer: `bare Worker: ${formatSpread(alone.bare, "ms")}`,
      target: "under 1 ms",
    },
    versus("hello, continuous", rates.continuous, "bare Worker", rates.bare, "0.8x"),
    ...(["head", "distributed"] as const).flatMap((mode) => [
      versus(`hello, ${mode}`, rates[mode], "one object fetch each", rates.object, "1.5x"),
      versus(`hello, ${mode}`, rates[mode], "one object RPC each", rates.rpc, "1.5x"),
    ]),
  ];
}

async function measureModel(ours: string, theirs: string): Promise<Result[]> {
  const { batched, single, idle, bare } = await compare(
    {
      batched: rate(`${ours}/model`),
      async single() {
        const url = `${ours}/model-unbatched`;
        const { perSecond } = await wrk({ url, body, connections: 64 });
        // This call waits behind the backlog that wrk leaves, so that the next run starts with none.
        await (await ok(fetch(url, { method: "POST", body }))).text();
        return perSecond;
      },
      idle: latency(`${ours}/model`),
      bare: latency(`${theirs}/model`),
    },
    3,
  );
  return [
    versus("A model of 10 ms a call", batched, "maxBatchSize 1", single, "20x"),
    {
      work: "That model when idle, median",
      ours: `${formatSpread(idle, "ms")}, ${(idle.median - bare.median).toFixed(2)} ms added`,
      peer: `called in a bare Worker: ${formatSpread(bare, "ms")}`,
      target: "under 2 ms added",
    },
  ];
}

export function measureSpeed(): Promise<Result[]> {
  return withServer({ entry }, (server) =>
    withServer(peers, async ({ url }) => [
      ...(await measureHello(`${server.url}/v1/serve`, url)),
      ...(await measureModel(`${server.url}/v1/serve`, url)),
    ]),
  );
}

export function measurePacking(): Promise<Result> {
  return withServer({ entry: "bench/workers/serving-batch.ts" }, async (server) => {
    const time = (path: string) => async () => (await ok(server.fetch(path))).json<number>();
    const { codec, plain } = await compare({ codec: time("/codec"), plain: time("/flechette") });
    return {
      work: "1,000 requests packed and parsed, and their replies unpacked",
      ours: formatSpread(codec, "ms"),
      peer: `JSON.parse + flechette: ${formatSpread(plain, "ms")}`,
      ratio: plain.median / codec.median,
      target: "3x",
    };
  });
}

export function measureMemory(): Promise<Result> {
  return withServer({ entry, miniflare: { inspectorPort: 0 } }, async (server) => {
    let requests = 0;
    const liveBytesAfter = async (count: number) => {
      while (requests < count) {
        for (const name of helloEndpoints) {
          requests += (await wrk({ url: `${server.url}/v1/serve/${name}`, body, connections: 64 })).requests;
        }
      }
      return `${formatBytes(await liveBytes(server))} after ${requests.toLocaleString("en-US")}`;
    };
    const ours = `${await liveBytesAfter(100_000)}; ${await liveBytesAfter(1_000_000)}`;
    return { work: "Live memory, over requests in all three modes", ours, peer: "", target: "flat" };
  });
}

export async function run(): Promise<Result[]> {
  return [...(await measureSpeed()), await measurePacking(), await measureMemory()];
}
