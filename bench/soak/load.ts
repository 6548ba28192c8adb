// What the clients do, each over and over at its own pace.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import type { Clients } from "./clients.ts";

export type Habit = readonly [pauseMs: number, act: () => Promise<unknown>];

/** The rows that `events` has acknowledged, and those of them that its subscription has. */
export interface Ledger {
  appended: number;
  consumed: number;
}

const schema = "n INT, s STRING";
const json = { "content-type": "application/json" };
const between = (low: number, high: number) => low + Math.floor(Math.random() * (high - low));
const lines = (text: string) => text.split("\n").slice(0, -1);
const rowsOf = (count: number, width = 20) =>
  Array.from({ length: count }, (_, n) => `{"n":${n},"s":"${"x".repeat(width)}"}\n`).join("");
const [few, many, megabytes] = [rowsOf(20), rowsOf(500), rowsOf(16_000, 500)];

export async function define(clients: Clients, serverUrl: string, upstreamUrl: string, token: string) {
  const calling = { url: upstreamUrl, schema, output: schema, maxAttempts: 20, backoffMs: 10 };
  const definitions = {
    "topics/events": { schema, partitions: 4, key: "n" },
    "topics/events/subscriptions/main": {},
    "topics/archive": { schema },
    "topics/bulk": { schema, retention: { bytes: 32 << 20 } },
    "topics/brief": { schema, retention: { seconds: 2 } },
    "topics/quiet": { schema, partitions: 2 },
    "topics/quiet/subscriptions/idle": {},
    "stream/notes": [],
    "transforms/single": { ...calling, concurrency: 12, rateLimit: { requests: 200, perSeconds: 1 } },
    "transforms/batched": { ...calling, maxBatchSize: 500 },
    "endpoints/proxy": { schema, transform: "batched" },
    "endpoints/executed": { schema, maxAttempts: 100 },
    "tables/remote": {
      options: { "http.url": `${serverUrl}/v1/tables/archive`, "http.authorization": `Bearer ${token}` },
    },
    "jobs/copy": { source: { topic: "events" }, sink: { topic: "copied" } },
    "jobs/enrich": { source: { topic: "events" }, transform: "batched", sink: { url: upstreamUrl } },
  };
  for (const [path, body] of Object.entries(definitions)) await clients.send("PUT", `/v1/${path}`, body);
  for (let part = 0; part < 2; part++) await clients.send("POST", "/v1/topics/archive/rows", megabytes);
}

export async function consume(clients: Clients, ledger: Ledger): Promise<void> {
  const path = "/v1/topics/events/subscriptions/main";
  const { status, headers, text } = await clients.send("POST", `${path}/fetch?waitMs=1000&leaseMs=600000`);
  if (status === 204) return;
  await clients.send("POST", `${path}/ack`, { lease: headers.get("edgeframe-lease") });
  ledger.consumed += lines(text).length;
}

/** The executor outlasts the other habits, since their calls wait for it. */
export async function execute(clients: Clients): Promise<void> {
  const { text } = await clients.send("POST", "/v1/endpoints/executed/lease?waitMs=1000");
  const replies = lines(text)
    .map((line) => JSON.parse(line))
    .map(({ _id, n }) => ({ _id, reply: { n } }));
  if (replies.length > 0) await clients.send("POST", "/v1/endpoints/executed/replies", replies);
}

export function topicHabits(clients: Clients, ledger: Ledger): Habit[] {
  const append = async (body: unknown, headers?: Record<string, string>) => {
    const { rows } = await clients.json<{ rows: number }>("POST", "/v1/topics/events/rows", body, headers);
    ledger.appended += rows;
  };
  const appendTwice = async () => {
    const headers = { "idempotency-key": crypto.randomUUID() };
    await append(gzipSync(many), headers);
    await clients.send("POST", "/v1/topics/events/rows", many, headers);
  };
  const churn = async () => {
    await clients.send("PUT", "/v1/topics/passing", { schema });
    await clients.send("POST", "/v1/topics/passing/rows?mode=dropmalformed", `${few}{"n":"bad"}`);
    await clients.send("PUT", "/v1/jobs/passing", { source: { table: "passing" }, sink: { topic: "brief" } });
    await sleep(between(0, 500));
    for (const kind of ["jobs", "topics"]) await clients.send("DELETE", `/v1/${kind}/passing`);
  };
  return [
    [200, () => append({ n: between(0, 1000) })],
    [1500, appendTwice],
    [10_000, () => clients.send("POST", "/v1/topics/bulk/rows", megabytes)],
    [500, () => clients.send("POST", "/v1/topics/brief/rows", few)],
    [500, () => clients.send("POST", "/v1/stream/notes", { at: Date.now() }, json)],
    [300, () => consume(clients, ledger)],
    [300, () => clients.send("GET", "/v1/topics/brief/partitions/0?offset=now&live=long-poll&waitMs=1000")],
    [300, () => clients.send("GET", "/v1/stream/notes?offset=now&live=sse&waitMs=3000")],
    [3000, () => clients.send("GET", "/v1/topics/events/rows?format=arrow&meta=true&limit=20000")],
    [8000, () => clients.send("GET", "/v1/tables/remote/rows?limit=2000")],
    [8000, churn],
  ];
}

export function serviceHabits(clients: Clients): Habit[] {
  const call = (name: string, expected: (n: number) => object) => async () => {
    const n = between(0, 1000);
    assert.deepEqual(await clients.json("POST", `/v1/serve/${name}`, { n }), expected(n));
  };
  const callAsync = async () => {
    const accepted = await clients.send("POST", "/v1/serve/executed", { n: 1 }, { prefer: "respond-async" });
    while ((await clients.send("GET", accepted.headers.get("location") ?? "")).status === 202)
      await sleep(200);
  };
  const transform = (name: string, body: string) => async () => {
    const rows = lines((await clients.send("POST", `/v1/transforms/${name}`, body)).text);
    assert.deepEqual(
      rows.map((row) => JSON.stringify(JSON.parse(row).output)),
      lines(body),
    );
  };
  const readWithToken = async () => {
    const { token } = await clients.json<{ token: string }>("POST", "/v1/tokens", {
      scopes: ["read:topics/*"],
    });
    await clients.send("GET", "/v1/topics", undefined, { authorization: `Bearer ${token}` });
  };
  return [
    [50, call("continuous", (n) => ({ twice: 2 * n }))],
    [100, call("distributed", (n) => ({ twice: 2 * n }))],
    [200, call("executed", (n) => ({ n }))],
    [300, call("proxy", (n) => ({ n, s: null }))],
    [1000, callAsync],
    [2000, transform("single", few)],
    [2000, transform("batched", many)],
    [3000, () => clients.send("POST", "/v1/infer", many)],
    [3000, readWithToken],
    [5000, () => clients.send("GET", "/v1/metrics")],
  ];
}

export function badHabits(clients: Clients, ledger: Ledger): Habit[] {
  const vanish =
    (method: string, path: string, body = "", longestMs = 2000) =>
    () =>
      clients.misbehave(method, path, body, { vanishesAfterMs: between(0, longestMs) });
  const cutOff = (path: string, body: string) => () =>
    clients.misbehave("POST", path, body, { pauseMs: 300, cutsOff: true, vanishesAfterMs: between(0, 2000) });
  const appendSlowly = async () => {
    const status = await clients.misbehave("POST", "/v1/topics/events/rows", many, { pauseMs: 500 });
    if (status === 200) ledger.appended += lines(many).length;
  };
  const stall = vanish("GET", "/v1/topics/archive/rows", "", 8000);
  return [
    [500, appendSlowly],
    [500, () => clients.misbehave("POST", "/v1/serve/distributed", '{"n":1234}', { pauseMs: 300 })],
    [4000, cutOff("/v1/topics/events/rows", megabytes)],
    [500, cutOff("/v1/topics/events/rows", many)],
    [500, cutOff("/v1/serve/executed", few)],
    [500, vanish("POST", "/v1/topics/brief/rows", many, 10)],
    [500, vanish("POST", "/v1/serve/executed", '{"n":1}', 10)],
    [1000, vanish("POST", "/v1/transforms/single", few, 100)],
    [1000, vanish("POST", "/v1/endpoints/executed/lease?waitMs=10000&leaseMs=300", "", 100)],
    [500, vanish("POST", "/v1/topics/quiet/subscriptions/idle/fetch?waitMs=10000")],
    [500, vanish("GET", "/v1/topics/brief/partitions/0?offset=now&live=sse&waitMs=10000")],
    [500, vanish("GET", "/v1/topics/quiet/partitions/0?offset=now&live=long-poll&waitMs=10000")],
    [6000, vanish("GET", "/v1/tables/remote/rows")],
    [3000, stall],
    // More at once than the isolate has room for.
    [45_000, () => Promise.all(Array.from({ length: 24 }, stall))],
  ];
}
