// Typed partitions against the reference server of Durable Streams, both on disk.
import { tableFromIPC } from "apache-arrow";
import { startServer, type TestServer } from "../test/support/server.ts";
import { compare, formatSpread, type Result, spreadOf } from "./report.ts";
import { fill, flightsTopic, oneFlight, open, sendJson, thousandFlights } from "./streams/flights.ts";
import { withPeer } from "./streams/peer.ts";
import { ok, wrk } from "./support.ts";

const peerName = "@durable-streams/server";
const rounds = 3;

/** One stream on each server, by URL. */
interface Pair {
  readonly topic: string;
  readonly ours: string;
  readonly peer: string;
}

export function run(): Promise<Result[]> {
  return withPeer(async (peerUrl) => {
    const server = await startServer();
    async function pair(name: string): Promise<Pair> {
      const [topic, peer] = [await flightsTopic(server, name), `${peerUrl}/${name}`];
      await sendJson("PUT", peer);
      return { topic, ours: `${topic}/partitions/0`, peer };
    }
    try {
      return [
        await appends(await pair("single"), "Single-row appends", oneFlight, 64, "8x"),
        await appends(await pair("bulk"), "Checked 1,000-row appends", thousandFlights, 8, "1.5x"),
        ...(await catchUp(await pair("million"))),
        await liveLatency(await pair("live")),
        ...(await growth(server)),
      ];
    } finally {
      await server.stop();
    }
  });
}

async function appends(
  urls: Pair,
  work: string,
  body: string,
  connections: number,
  target: string,
): Promise<Result> {
  const rate = (url: string) => async () => (await wrk({ url, connections, body, seconds: 1 })).perSecond;
  const { ours, peer } = await compare({ ours: rate(urls.ours), peer: rate(urls.peer) }, rounds);
  return {
    work: `${work}, ${connections} connections`,
    ours: formatSpread(ours, "req/s"),
    peer: `${peerName}: ${formatSpread(peer, "req/s")}`,
    ratio: ours.median / peer.median,
    target,
  };
}

async function catchUp(urls: Pair): Promise<Result[]> {
  const rows = 1_000_000;
  await Promise.all([fill(urls.ours, rows), fill(urls.peer, rows)]);
  const countJson = (body: Buffer): number => JSON.parse(body.toString()).length;

  /** The first read's rows are counted, outside the clock, and every later one must have as many bytes. */
  function reader(read: () => Promise<Uint8Array[][]>, count: (body: Buffer) => number) {
    let expectedBytes: number | undefined;
    return async () => {
      const started = performance.now();
      const bodies = await read();
      const seconds = (performance.now() - started) / 1000;
      const bytes = bodies.flat().reduce((sum, { length }) => sum + length, 0);
      const isWhole = expectedBytes
        ? bytes === expectedBytes
        : bodies.reduce((sum, chunks) => sum + count(Buffer.concat(chunks)), 0) === rows;
      if (!isWhole) throw new Error("A catch-up read did not give every row.");
      expectedBytes = bytes;
      return rows / seconds;
    };
  }
  const readArrow = async () => [await chunksOf(await ok(fetch(`${urls.topic}/rows?format=arrow`)))];
  const { peer, ...ours } = await compare(
    {
      json: reader(() => readPages(urls.ours), countJson),
      arrow: reader(readArrow, (body) => tableFromIPC(body).numRows),
      peer: reader(() => readPages(urls.peer), countJson),
    },
    rounds,
  );
  return (
    [
      ["JSON", ours.json, "2x"],
      ["Arrow", ours.arrow, "5x"],
    ] as const
  ).map(([format, figures, target]) => ({
    work: `Catch-up read of a million rows as ${format}`,
    ours: formatSpread(figures, "rows/s"),
    peer: `${peerName}, as JSON: ${formatSpread(peer, "rows/s")}`,
    ratio: figures.median / peer.median,
    target,
  }));
}

async function readPages(url: string): Promise<Uint8Array[][]> {
  const pages: Uint8Array[][] = [];
  for (let offset = "-1"; ; ) {
    const response = await ok(fetch(`${url}?offset=${offset}`));
    pages.push(await chunksOf(response));
    if (response.headers.has("stream-up-to-date")) return pages;
    offset = response.headers.get("stream-next-offset") ?? "";
  }
}

async function chunksOf({ body }: Response): Promise<Uint8Array[]> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of body ?? []) chunks.push(chunk);
  return chunks;
}

/** From the start of an append until a reader by SSE has its row. */
async function liveLatency(urls: Pair): Promise<Result> {
  const medianMs = (url: string) => async () => {
    const response = await open("GET", `${url}?offset=now&live=sse`);
    const events = response.setEncoding("utf8")[Symbol.asyncIterator]();
    const median = await medianOf(200, async () => {
      const appended = sendJson("POST", url, oneFlight);
      for (let text = ""; !text.includes("}]"); ) {
        const { value } = await events.next();
        if (value === undefined) throw new Error("A live read ended early.");
        text += value;
      }
      return { rest: appended };
    });
    response.destroy();
    return median;
  };
  const { ours, peer } = await compare({ ours: medianMs(urls.ours), peer: medianMs(urls.peer) }, rounds);
  return {
    work: "Append to live reader, median",
    ours: formatSpread(ours, "ms"),
    peer: `${peerName}: ${formatSpread(peer, "ms")}`,
    ratio: peer.median / ours.median,
    target: "Under 3 ms",
  };
}

async function growth(server: TestServer): Promise<Result[]> {
  async function filled(name: string, rows: number) {
    const topic = await flightsTopic(server, name);
    await fill(`${topic}/rows`, rows * 0.3);
    const since = new Date().toISOString();
    await fill(`${topic}/rows`, rows * 0.7);
    return {
      Appends: () => medianOf(150, () => sendJson("POST", `${topic}/rows`, oneFlight)),
      "Seeks by time": () => medianOf(150, () => sendJson("GET", `${topic}/rows?since=${since}&limit=1`)),
    };
  }
  const [small, large] = [await filled("small", 100_000), await filled("large", 1_000_000)];
  const results: Result[] = [];
  for (const work of ["Seeks by time", "Appends"] as const) {
    const figures = await compare({ small: small[work], large: large[work] });
    results.push({
      work: `${work} in a partition of a million rows`,
      ours: formatSpread(figures.large, "ms"),
      peer: `With a tenth of the rows: ${formatSpread(figures.small, "ms")}`,
      ratio: figures.small.median / figures.large.median,
      target: "0.83x (1.2x slower)",
    });
  }
  return results;
}

/** The median milliseconds of a step. What it gives as `rest` is waited for outside the clock. */
async function medianOf(
  count: number,
  step: () => Promise<{ rest: Promise<void> }> | Promise<void>,
): Promise<number> {
  const times: number[] = [];
  while (times.length < count) {
    const started = performance.now();
    const left = await step();
    times.push(performance.now() - started);
    await left?.rest;
  }
  return spreadOf(times).median;
}
