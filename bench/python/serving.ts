// One Python function at 64 connections: as an endpoint's executor, and in LitServe at its best settings.
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { preparePeers } from "../../scripts/python-env.ts";
import { startServer } from "../../test/support/server.ts";
import { compare, formatSpread, type Result, spreadOf } from "../report.ts";
import { type LoadResult, ok, wrk } from "../support.ts";
import { Program } from "./program.ts";

interface Service {
  /** Of the endpoint, and of LitServe's API. */
  readonly name: string;
  readonly executor: string;
  readonly body: string;
  readonly work: string;
  readonly targets: { readonly rate: string; readonly p99?: string };
}

interface Peer {
  readonly settings: string;
  load(seconds: number): Promise<LoadResult>;
}

const batchings = [16, 32, 64].flatMap((size) => [0, 0.002, 0.02].map((seconds) => ({ size, seconds })));

export function measureHello(): Promise<Result[]> {
  return measure({
    name: "python-hello",
    executor: "bench/python/hello_executor.py",
    body: '{"foo":"hello","bar":3}',
    work: "hello in Python",
    targets: { rate: "2x", p99: "over 1x" },
  });
}

export function measureEmbeddings(): Promise<Result[]> {
  return measure({
    name: "embed",
    executor: "examples/embeddings/serve.py",
    body: '{"text":"A cat sleeps on the sofa while the rain falls outside."}',
    work: "MiniLM",
    targets: { rate: "1x" },
  });
}

async function measure(service: Service): Promise<Result[]> {
  const python = await preparePeers("bench/python/requirements.txt", "examples/embeddings/requirements.txt");
  await using running = new AsyncDisposableStack();
  const server = running.adopt(await startServer(), (started) => started.stop());
  await running.use(new Program(python, service.executor, [], server.url)).nextLine();
  const url = `${server.url}/v1/serve/${service.name}`;
  const expected = await call(url, service.body);

  const peers: Peer[] = [];
  for (const queue of ["default", "fast"]) {
    const port = await freePort();
    const args = [service.name, queue, String(port)];
    const litServe = running.use(new Program(python, "bench/python/litserve_peer.py", args));
    const peerUrl = `http://127.0.0.1:${port}/predict`;
    checkAlike(await firstAnswer(peerUrl, service.body), expected);
    peers.push(...tunings(litServe, peerUrl, service.body, queue));
  }
  const peer = await fastest(peers);

  // V8 takes a few seconds to compile the server's hot paths.
  await load(url, service.body, 3);
  const p99s = { ours: [] as number[], theirs: [] as number[] };
  const rate = (tails: number[], run: () => Promise<LoadResult>) => async () => {
    const { perSecond, p99Ms } = await run();
    tails.push(p99Ms);
    return perSecond;
  };
  const rates = await compare(
    {
      ours: rate(p99s.ours, () => load(url, service.body, 2)),
      theirs: rate(p99s.theirs, () => peer.load(2)),
    },
    3,
  );
  const [ours, theirs] = [spreadOf(p99s.ours.slice(1)), spreadOf(p99s.theirs.slice(1))];
  return [
    {
      work: `${service.work}, 64 connections`,
      ours: formatSpread(rates.ours, "req/s"),
      peer: `LitServe (${peer.settings}): ${formatSpread(rates.theirs, "req/s")}`,
      ratio: rates.ours.median / rates.theirs.median,
      target: service.targets.rate,
    },
    {
      work: `${service.work}, 99th percentile`,
      ours: formatSpread(ours, "ms"),
      peer: `LitServe: ${formatSpread(theirs, "ms")}`,
      ratio: theirs.median / ours.median,
      target: service.targets.p99 ?? "",
    },
  ];
}

/** LitServe polls its queue even when idle, so it is stopped except while it is measured. */
function tunings(litServe: Program, url: string, body: string, queue: string): Peer[] {
  litServe.signal("SIGSTOP");
  return batchings.map((batching) => ({
    settings: `batches of ${batching.size} in ${batching.seconds * 1000} ms, ${queue} queue`,
    async load(seconds) {
      litServe.signal("SIGCONT");
      await call(url, JSON.stringify({ ...JSON.parse(body), batching }));
      return load(url, body, seconds).finally(() => litServe.signal("SIGSTOP"));
    },
  }));
}

/** One second for each, then two for the best three, so that no lucky second decides. */
async function fastest(peers: Peer[]): Promise<Peer> {
  const ranked = async (some: Peer[], seconds: number) => {
    const rates = new Map<Peer, number>();
    for (const peer of some) rates.set(peer, (await peer.load(seconds)).perSecond);
    return some.toSorted((a, b) => (rates.get(b) ?? 0) - (rates.get(a) ?? 0));
  };
  const [best] = await ranked((await ranked(peers, 1)).slice(0, 3), 2);
  if (!best) throw new Error("There are no settings to try.");
  return best;
}

async function load(url: string, body: string, seconds: number): Promise<LoadResult> {
  const result = await wrk({ url, body, connections: 64, seconds });
  // This call waits behind the backlog that wrk leaves, so that the next run starts with none.
  await call(url, body);
  return result;
}

async function call(url: string, body: string): Promise<object> {
  // A server that was stopped closes its idle connections as it goes on.
  const headers = { "content-type": "application/json", connection: "close" };
  return (
    await ok(fetch(url, { method: "POST", headers, body, signal: AbortSignal.timeout(10_000) }))
  ).json();
}

async function firstAnswer(url: string, body: string): Promise<object> {
  for (const deadline = Date.now() + 120_000; Date.now() < deadline; await sleep(200)) {
    const answer = await call(url, body).catch(() => undefined);
    if (answer) return answer;
  }
  return call(url, body);
}

function checkAlike(theirs: object, ours: object): void {
  const [left, right] = [Object.values(theirs), Object.values(ours)];
  if (left.length === right.length && left.every((value, at) => Math.abs(value - right[at]) < 1e-5)) return;
  throw new Error(`LitServe answers ${JSON.stringify(theirs)}, and the endpoint ${JSON.stringify(ours)}.`);
}

async function freePort(): Promise<number> {
  await using probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  return (probe.address() as AddressInfo).port;
}
