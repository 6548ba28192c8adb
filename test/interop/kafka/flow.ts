// Real flights go from a table, through a transform whose upstream fails one call in ten, into a topic and on to
// Kafka. Meanwhile the server is killed again and again, and the broker once.
import assert from "node:assert/strict";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { zstdDecompressSync } from "node:zlib";
import { asyncBufferFromFile, parquetReadObjects } from "hyparquet";
import type { JobStatus } from "../../../worker/jobs/status.ts";
import { startServer, type TestServer } from "../../support/server.ts";
import { Upstream } from "../../support/upstream.ts";
import { foreignServer, lines } from "../../tables/foreign-server.ts";
import type { Broker } from "./broker.ts";

const columns = {
  id: "integer",
  date: "timestamp",
  delay: "long",
  distance: "long",
  origin: "string",
  destination: "string",
};
const partitions = 10;
const stallMs = 120_000;

interface Flight {
  readonly id: number;
  readonly delay: number;
  readonly origin: string;
  readonly destination: string;
}

export interface FlowReport {
  /** How many rows were in the topic at each kill. */
  readonly killedAt: number[];
  readonly calls: number;
  readonly failedCalls: number;
  /** With the repeats that delivery at least once allows. */
  readonly kafkaRecords: number;
}

/** Throws unless the counts and values agree at each step. */
export async function runFlow(
  broker: Broker,
  rows: number,
  kills: number,
  log = (_step: string) => {},
): Promise<FlowReport> {
  const flights = await readFlights(rows);
  log(`Read ${rows} flights.`);
  const size = Math.ceil(rows / partitions);
  const bodies = Array.from({ length: partitions }, (_, index) =>
    lines(flights.slice(index * size, (index + 1) * size)),
  );
  const table = await foreignServer({ columns, partitions: bodies }).start();
  let failedCalls = 0;
  const upstream = await new Upstream(({ number, json }) => {
    // With the call's number in it, an answer is never the same twice.
    if (number % 10 !== 0)
      return json<Flight[]>().map((flight) => ({ label: labelOf(flight), call: number }));
    failedCalls++;
    return new Response(null, { status: 503 });
  }).start();
  const server = await startServer();
  try {
    await defineJobs(server, table.url, upstream.url, broker, rows);
    const killedAt: number[] = [];
    for (let kill = 1; kill <= kills; kill++) {
      const reached = await waitFor(server, "label", (job) => job.rows >= (rows * kill) / (kills + 2));
      killedAt.push(reached.rows);
      await server.kill();
      log(`Killed the server with ${reached.rows} rows in the topic.`);
      const isBrokersTurn = kill === Math.ceil(kills / 2);
      if (isBrokersTurn) await broker.kill();
      await Promise.all([server.start(), isBrokersTurn && broker.start()]);
    }
    const settled = { rows, failed: 0, lag: 0, lastError: null };
    assert.partialDeepStrictEqual(await waitFor(server, "label", ({ state }) => state === "done"), settled);
    assert.partialDeepStrictEqual(await waitFor(server, "publish", ({ lag }) => lag === 0), settled);

    log("Both jobs have caught up.");
    const stored = await checkTopic(server, flights);
    log("The topic agrees with the table.");
    const kafkaRecords = await checkKafka(broker, flights, stored);
    return { killedAt, calls: upstream.received.length, failedCalls, kafkaRecords };
  } finally {
    await Promise.all([server.stop(), table.stop(), upstream.stop()]);
  }
}

/** US flights of 2001, from the Bureau of Transportation Statistics by way of vega-datasets. */
async function readFlights(rows: number): Promise<Flight[]> {
  const file = await asyncBufferFromFile(
    join(import.meta.dirname, "../../../node_modules/vega-datasets/data/flights-3m.parquet"),
  );
  const read = await parquetReadObjects({
    file,
    rowEnd: rows,
    compressors: { ZSTD: (bytes) => new Uint8Array(zstdDecompressSync(bytes)) },
  });
  assert.equal(read.length, rows);
  return read.map(({ date, delay, distance, origin, destination }, id) => {
    return {
      id,
      date: date.toISOString(),
      delay: Number(delay),
      distance: Number(distance),
      origin,
      destination,
    };
  });
}

function labelOf({ origin, destination, delay }: Flight): string {
  return `${origin}-${destination} ${delay > 15 ? "late" : "on time"}`;
}

async function defineJobs(server: TestServer, tableUrl: string, url: string, broker: Broker, rows: number) {
  const output = "label STRING, call INT";
  const schema = `id INT, date TIMESTAMP, delay BIGINT, distance BIGINT, origin STRING, destination STRING, output STRUCT<${output}>`;
  const definitions = {
    "tables/flights": { options: { "http.url": `${tableUrl}/data`, "http.gzip": true } },
    "transforms/label": { url, output, maxBatchSize: 200, maxAttempts: 20 },
    "topics/labelled": { schema, partitions: 3, key: "origin", unknownFields: "ignore" },
    "jobs/publish": {
      source: { topic: "labelled" },
      sink: { kafka: { brokers: [broker.address("plain")], topic: "flights" } },
    },
    // Small steps, so that the job cannot finish between two looks at it.
    "jobs/label": {
      source: { table: "flights" },
      transform: "label",
      sink: { topic: "labelled" },
      deadLetter: "unlabelled",
      concurrency: 3,
      checkpointRows: Math.ceil(rows / 100),
    },
  };
  for (const [path, definition] of Object.entries(definitions)) {
    const response = await server.send("PUT", `/v1/${path}`, definition);
    assert.equal(response.status, 201, await response.text());
  }
}

async function waitFor(server: TestServer, job: string, isReached: (status: JobStatus) => boolean) {
  for (let [rows, since] = [0, Date.now()]; ; await sleep(50)) {
    const status = (await (await server.fetch(`/v1/jobs/${job}`)).json()) as JobStatus;
    if (isReached(status)) return status;
    if (status.rows > rows) [rows, since] = [status.rows, Date.now()];
    assert(status.state !== "failed" && Date.now() - since < stallMs, `Stuck: ${JSON.stringify(status)}`);
  }
}

/** Gives each flight's line of JSON, by its id. */
async function checkTopic(server: TestServer, flights: readonly Flight[]): Promise<Map<number, string>> {
  const stored = new Map<number, string>();
  const text = await (await server.fetch("/v1/topics/labelled/rows")).text();
  for (const line of text.trimEnd().split("\n")) {
    const { output, ...flight } = JSON.parse(line);
    assert(!stored.has(flight.id), `Flight ${flight.id} is in the topic twice.`);
    assert.equal(output.label, labelOf(flight));
    stored.set(flight.id, line);
    assert.deepEqual(flight, flights[flight.id]);
  }
  assert.equal(stored.size, flights.length);
  return stored;
}

async function checkKafka(broker: Broker, flights: readonly Flight[], stored: ReadonlyMap<number, string>) {
  const records = await broker.consume("flights");
  const idsByFlight = new Map<number, string>();
  for (const { key, id, value } of records) {
    const flight: number = JSON.parse(value).id;
    assert.equal(value, stored.get(flight));
    assert.equal(key?.toString(), flights[flight]?.origin);
    assert.equal(id, idsByFlight.get(flight) ?? id, `Flight ${flight} came again under another id.`);
    idsByFlight.set(flight, id);
  }
  assert.equal(new Set(idsByFlight.values()).size, flights.length);
  return records.length;
}
