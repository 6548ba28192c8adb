// A job against the appends that filled its source, ReadPartition against a plain Worker, gzip, and a job's memory.
import { execFile } from "node:child_process";
import { devNull } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { formatBytes } from "../schema/index.ts";
import { type Dataset, datasets } from "../test/support/datasets.ts";
import { startServer, type TestServer } from "../test/support/server.ts";
import type { JobStatus } from "../worker/jobs/status.ts";
import { compare, formatSpread, type Result } from "./report.ts";
import { liveBytes, ok } from "./support.ts";

const arrow = "application/vnd.apache.arrow.stream";
/** Of each dataset as JSON, which is repeated to reach it. */
const tableBytes = 40e6;
const requestBytes = 4e6;
const measured = datasets.filter(({ name }) => name !== "flights-200k");

export async function run(): Promise<Result[]> {
  const server = await startServer();
  const peer = await startServer({ entry: "bench/workers/json-rows.ts", objects: { PAGES: "JsonPages" } });
  const results: Result[] = [];
  try {
    results.push(...(await copying(server, measured[0] as Dataset)));
    for (const dataset of measured) results.push(...(await reading(server, peer, dataset)));
  } finally {
    await Promise.all([server.stop(), peer.stop()]);
  }
  return [...results, ...(await memory())];
}

/** A dataset as the body of one bulk append, and how often to send it. */
function bulkOf(dataset: Dataset) {
  const text = dataset.ndjson();
  const copies = Math.round(requestBytes / text.length);
  const requests = Math.round(tableBytes / (copies * text.length));
  return {
    body: Buffer.from(text.repeat(copies)),
    requests,
    rows: dataset.rows().length * copies * requests,
  };
}

async function fill(
  server: TestServer,
  topic: string,
  body: Uint8Array,
  requests: number,
  type = "application/x-ndjson",
) {
  for (let sent = 0; sent < requests; sent++)
    await ok(server.send("POST", `/v1/topics/${topic}/rows`, body, { "content-type": type }));
}

async function millionsPerSecond(rows: number, work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return rows / (performance.now() - start) / 1000;
}

/** From the PUT that defines a job until it has delivered `rows`. */
async function runJob(server: TestServer, source: object, rows: number, meanwhile = () => sleep(10)) {
  await ok(server.send("PUT", "/v1/jobs/copy", { source, sink: { topic: "copy" } }));
  for (; ; await meanwhile()) {
    const status = (await (await ok(server.fetch("/v1/jobs/copy"))).json()) as JobStatus;
    if (status.lastError) throw new Error(status.lastError);
    if (status.rows === rows) return;
  }
}

async function remove(server: TestServer, ...paths: string[]): Promise<void> {
  for (const path of paths) await ok(server.send("DELETE", `/v1/${path}`));
}

async function copying(server: TestServer, dataset: Dataset): Promise<Result[]> {
  const { body, requests, rows } = bulkOf(dataset);
  const create = (topic: string) => ok(server.send("PUT", `/v1/topics/${topic}`, { schema: dataset.ddl }));
  await create("source");
  await fill(server, "source", body, requests);
  const asArrow = await (
    await ok(server.fetch(`/v1/topics/source/rows?format=arrow&limit=${rows / requests}`))
  ).bytes();
  const appending = (bytes: Uint8Array, type?: string) => async () => {
    await create("copy");
    return millionsPerSecond(rows, () => fill(server, "copy", bytes, requests, type)).finally(() =>
      remove(server, "topics/copy"),
    );
  };
  const { job, ...appends } = await compare({
    async job() {
      await create("copy");
      return millionsPerSecond(rows, () => runJob(server, { topic: "source" }, rows)).finally(() =>
        remove(server, "jobs/copy", "topics/copy"),
      );
    },
    NDJSON: appending(body),
    Arrow: appending(asArrow, arrow),
  });
  return Object.entries(appends).map(([format, spread]) => ({
    work: `A job from topic to topic, ${dataset.name}`,
    ours: formatSpread(job, "M rows/s"),
    peer: `Bulk appends in ${format}: ${formatSpread(spread, "M rows/s")}`,
    ratio: job.median / spread.median,
    target: "0.5x",
  }));
}

/** With curl, since Node's own client would take as much of the machine as the server does. */
async function download(url: string, body: string, encoding = "identity") {
  const quietly = ["-sSf", "--noproxy", "*", "-o", devNull, "-w", "%{size_download} %{time_total}"];
  const { stdout } = await promisify(execFile)("curl", [
    ...quietly,
    "-H",
    `accept-encoding: ${encoding}`,
    "-d",
    body,
    url,
  ]);
  const [bytes = 0, seconds = 0] = stdout.split(" ").map(Number);
  return { bytes, seconds };
}

async function reading(server: TestServer, peer: TestServer, dataset: Dataset): Promise<Result[]> {
  const { name, ddl } = dataset;
  const { body, requests, rows } = bulkOf(dataset);
  await ok(server.send("PUT", `/v1/topics/${name}`, { schema: ddl }));
  await fill(server, name, body, requests);
  // The peer stores the very rows that we write, in pages of about a mebibyte.
  const lines = (await (await ok(server.fetch(`/v1/topics/${name}/rows`))).text()).trimEnd().split("\n");
  const pageRows = Math.ceil((rows * 2 ** 20) / tableBytes);
  for (let row = 0; row < rows; row += pageRows)
    await ok(peer.send("PUT", `/${name}`, `[${lines.slice(row, row + pageRows)}]`));

  const table = `/v1/tables/${name}`;
  const planned = await ok(
    server.send("POST", `${table}/PlanInputPartitions`, { options: { partitionsize: rows } }),
  );
  const partition = JSON.stringify(((await planned.json()) as { partitions: object[] }).partitions[0]);
  const sizes = { ours: 0, gzipped: 0, plain: 0 };
  const timed = (contender: keyof typeof sizes, url: string, encoding?: string) => async () => {
    const { bytes, seconds } = await download(url, partition, encoding);
    sizes[contender] = bytes;
    return rows / seconds / 1e6;
  };
  const url = `${server.url + table}/ReadPartition`;
  const { ours, gzipped, plain } = await compare({
    ours: timed("ours", url),
    gzipped: timed("gzipped", url, "gzip"),
    plain: timed("plain", `${peer.url}/${name}`),
  });
  if (Math.abs(sizes.ours / sizes.plain - 1) > 0.01)
    throw new Error(`The replies differ: ${JSON.stringify(sizes)}`);
  return [
    {
      work: `ReadPartition, ${name}`,
      ours: formatSpread(ours, "M rows/s"),
      peer: `JSON.stringify of each row: ${formatSpread(plain, "M rows/s")}`,
      ratio: ours.median / plain.median,
      target: "2x",
    },
    {
      work: `ReadPartition with gzip, ${name}`,
      ours: `${formatSpread(gzipped, "M rows/s")}, ${formatBytes(sizes.gzipped)}`,
      peer: `Without gzip: ${formatBytes(sizes.ours)}`,
      ratio: gzipped.median / ours.median,
    },
  ];
}

async function memory(): Promise<Result[]> {
  const server = await startServer({ miniflare: { inspectorPort: 0 } });
  const tenMegabytes = Buffer.from(`{"s":"${"x".repeat(1000)}"}\n`.repeat(10_000));
  const results: Result[] = [];
  try {
    for (const megabytes of [50, 500]) {
      const [name, rows] = [`of-${megabytes}`, megabytes * 1000];
      await ok(server.send("PUT", `/v1/topics/${name}`, { schema: "s STRING" }));
      await fill(server, name, tenMegabytes, megabytes / 10);
      const sources = {
        topic: { topic: name },
        "table partition": { table: name, options: { partitionsize: rows } },
      };
      for (const [kind, source] of Object.entries(sources)) {
        const samples: number[] = [];
        await runJob(server, source, rows, async () => {
          samples.push(await liveBytes(server));
          await sleep(megabytes / 2);
        });
        await remove(server, "jobs/copy", "topics/copy");
        results.push({
          work: `The isolate's live memory, in a job on a ${megabytes} MB ${kind}`,
          ours: `${formatBytes(Math.max(...samples))}, the most of ${samples.length} samples`,
          peer: "",
          target: "The same for any backlog",
        });
      }
    }
    return results;
  } finally {
    await server.stop();
  }
}
