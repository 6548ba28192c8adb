// `node test/compatibility/write-folder.ts FILE.tar.gz` saves a data folder as this version writes it.
import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { startServer } from "../support/server.ts";
import { clicks, entry, everyType, farFuture, fullRow, producer } from "./contents.ts";

const [file] = process.argv.slice(2);
if (file === undefined) throw new Error("Name the archive to write.");

const server = await startServer({ entry, vars: { EDGEFRAME_OPEN: "1", UPSTREAM_KEY: "key" } });

async function send(method: string, path: string, body?: unknown, headers?: Record<string, string>) {
  const response = await server.send(method, path, body, headers);
  if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
  return response;
}

async function writeTopics(): Promise<void> {
  await send("PUT", "/v1/topics/types", { schema: everyType });
  await send("POST", "/v1/topics/types/rows", fullRow);
  await send("PUT", "/v1/topics/types", { schema: `${everyType}, added STRING` });
  await send("POST", "/v1/topics/types/partitions/0", { id: 2, added: "later" }, producer);

  await send("PUT", "/v1/topics/types/subscriptions/reader", { from: "earliest" });
  const { headers } = await send("POST", "/v1/topics/types/subscriptions/reader/fetch?maxRows=1");
  await send("POST", "/v1/topics/types/subscriptions/reader/ack", { lease: headers.get("edgeframe-lease") });

  const keyed = {
    schema: "user STRING, page INT",
    partitions: 2,
    key: "user",
    retention: { bytes: 1 << 30 },
  };
  await send("PUT", "/v1/topics/clicks", keyed);
  await send("POST", "/v1/topics/clicks/rows", clicks);

  await send("PUT", "/v1/topics/deleted", { schema: "n INT" });
  await send("POST", "/v1/topics/deleted/rows", { n: 1 });
  await send("DELETE", "/v1/topics/deleted");

  await send("PUT", "/v1/stream/notes", "first ", { "content-type": "text/plain" });
}

async function writeJob(): Promise<void> {
  await send("PUT", "/v1/jobs/copy", { source: { topic: "clicks" }, sink: { topic: "copies" } });
  const copied = async () => (await (await send("GET", "/v1/jobs/copy")).json<{ rows: number }>()).rows;
  while ((await copied()) < clicks.length) await sleep(50);
  await send("POST", "/v1/jobs/copy/pause");
  await send("POST", "/v1/topics/clicks/rows", { user: "ann", page: 6 });
}

async function writeDefinitions(): Promise<void> {
  const headers = { "x-key": { secret: "UPSTREAM_KEY" } };
  await send("PUT", "/v1/transforms/lookup", { url: "https://api.example/{user}", method: "GET", headers });
  await send("PUT", "/v1/tables/remote", { options: { "http.url": "https://tables.example/t" } });
  await send("PUT", "/v1/endpoints/model", { schema: "n INT", maxBatchSize: 7 });
}

async function writeWhatExpires(): Promise<void> {
  await send("PUT", farFuture);
  await send("PUT", "/v1/topics/once", { schema: "location STRING" });
  const submit = (n: number) => send("POST", "/v1/serve/model", { n }, { prefer: "respond-async" });
  const location = (await submit(1)).headers.get("location");
  const { _id } = await (await send("POST", "/v1/endpoints/model/lease")).json<{ _id: string }>();
  await send("POST", "/v1/endpoints/model/replies", { _id, reply: "done" });
  await submit(2);
  await send("POST", "/v1/topics/once/rows", { location }, { "idempotency-key": "k" });
}

try {
  for (const write of [writeTopics, writeJob, writeDefinitions, writeWhatExpires]) await write();
  await server.kill();
  execFileSync("tar", ["-czf", file, "--numeric-owner", "-C", server.dataDir, "."]);
} finally {
  await server.stop();
}
