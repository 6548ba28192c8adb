// `npm run demo`: 200,000 real flights into a topic and out again, then two endpoints, on a server of its own.
import { tableFromIPC } from "@uwdata/flechette";
import { formatBytes } from "../schema/index.ts";
import { datasets } from "../test/support/datasets.ts";
import { startServer } from "../test/support/server.ts";

const flights = datasets.find(({ name }) => name === "flights-200k")?.ndjson() ?? "";

console.log("Building the Worker and starting it…");
const server = await startServer();

/** Makes one request, and prints it with its time and the start of its reply. */
async function step(title: string, method: string, path: string, body?: string): Promise<Buffer> {
  const began = performance.now();
  const response = await server.send(method, path, body);
  const reply = Buffer.from(await response.arrayBuffer());
  const sent = body === undefined ? "" : `${formatBytes(body.length)} in, `;
  const took = `${Math.round(performance.now() - began)} ms`;
  console.log(
    `\n${title}\n  ${method} ${path} -> ${response.status} (${sent}${formatBytes(reply.length)} out, ${took})`,
  );
  if (response.headers.get("content-type")?.includes("json")) {
    for (const line of reply.toString("utf8", 0, 1000).trimEnd().split("\n", 3)) {
      console.log(`  ${line.length > 220 ? `${line.slice(0, 220)}…` : line}`);
    }
  }
  return reply;
}

function expectAllFlights(rows: number): void {
  if (rows !== 200_000) throw new Error(`${rows} flights came back, not 200,000.`);
}

async function showTopics(): Promise<void> {
  const path = "/v1/topics/flights";
  const { ddl } = JSON.parse(
    String(await step("Infer a schema from the flights", "POST", "/v1/infer", flights)),
  );
  await step("Define a topic", "PUT", path, JSON.stringify({ schema: ddl, partitions: 4, key: "distance" }));
  await step("Append them, checked and durable", "POST", `${path}/rows`, flights);
  await step("A bad row is refused", "POST", `${path}/rows`, '{"delay": "soon"}');

  const ndjson = await step("Read them as NDJSON", "GET", `${path}/rows`);
  expectAllFlights(String(ndjson).trimEnd().split("\n").length);

  const table = tableFromIPC(
    new Uint8Array(await step("Read them as Arrow", "GET", `${path}/rows?format=arrow`)),
  );
  expectAllFlights(table.numRows);
  const minutes = [...table.getChild("delay")].reduce((sum: number, delay) => sum + Number(delay), 0);
  console.log(
    `  ${table.numRows.toLocaleString("en-US")} flights, ${(minutes / table.numRows).toFixed(1)} minutes late on average`,
  );

  await step("Plan a parallel read, as Spark would", "POST", "/v1/tables/flights/PlanInputPartitions", "{}");
}

async function showServing(): Promise<void> {
  const titles = {
    hello: "Call a pipeline as a web service",
    "hello-queued": "Call it through a queue that batches",
  };
  for (const [name, title] of Object.entries(titles)) {
    const reply = String(await step(title, "POST", `/v1/serve/${name}`, '{"foo":"hello","bar":3}'));
    if (reply !== '{"fooLength":5}') throw new Error(`${name} answered ${reply}.`);
  }
}

try {
  await showTopics();
  await showServing();
} finally {
  await server.stop();
}
