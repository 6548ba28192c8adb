import { connect } from "node:net";
import { afterEach, expect, test } from "vitest";
import { jsonOf, problemOf, rowsOf, textOf, useServer } from "../support/harness.ts";
import { type Leased, range } from "./support.ts";

const logged: string[] = [];
const server = useServer({
  entry: "test/serving/strained-worker.ts",
  vars: { EDGEFRAME_TOKEN: "root" },
  miniflare: { handleStructuredLogs: ({ message }: { message: string }) => void logged.push(message) },
});
const root = { authorization: "Bearer root" };

const callsOf = async (method: string) =>
  (await jsonOf<Record<string, number>>(server.fetch("/calls")))[method] ?? 0;
const overload = (method: string) => textOf(server.fetch(`/overload?method=${method}`));
const define = (name: string, options = {}) =>
  jsonOf(
    server.send("PUT", `/v1/endpoints/${name}`, { schema: "n INT", mode: "head", ...options }, root),
    201,
  );
const describe = (name: string) =>
  jsonOf<{ queued: number; activity: { executors: { waiting: boolean }[]; statuses: object } }>(
    server.send("GET", `/v1/endpoints/${name}`, undefined, root),
  );
const call = (name: string, n: number) =>
  server.fetch(`/v1/serve/${name}`, { method: "POST", headers: root, body: JSON.stringify({ n }) });
const lease = (name: string, query = "", executor = "one") =>
  server.send("POST", `/v1/endpoints/${name}/lease?waitMs=60000&${query}`, undefined, {
    ...root,
    "edgeframe-executor": executor,
  });
const answer = (name: string, rows: Leased[]) =>
  jsonOf(
    server.send(
      "POST",
      `/v1/endpoints/${name}/replies`,
      rows.map(({ _id, n }) => ({ _id, reply: String(n) })),
      root,
    ),
  );

afterEach(() => overload("none"));

/** Each takes one request. */
async function startExecutors(name: string, count: number) {
  const leases = range(count).map((index) => rowsOf<Leased>(lease(name, "maxRows=1", `executor-${index}`)));
  const waiting = async () => (await describe(name)).activity.executors.filter((seen) => seen.waiting).length;
  await expect.poll(waiting).toBe(count);
  return leases;
}

test("a request does not wake every executor that waits", async () => {
  await define("crowded");
  const served = (await startExecutors("crowded", 20)).map(async (rows) => answer("crowded", await rows));
  const before = await callsOf("lease");
  for (const n of range(20)) expect(await textOf(call("crowded", n))).toBe(String(n));
  await Promise.all(served);
  // Waking them all would take 210.
  expect((await callsOf("lease")) - before).toBeLessThan(100);
});

test.each([1, 4])("a burst over %i partitions reaches as many executors as it needs", async (partitions) => {
  const name = `burst-${partitions}`;
  await define(name, { mode: "distributed", partitions });
  const leases = await startExecutors(name, 12);
  const answers = range(12).map((n) => textOf(call(name, n)));
  await answer(name, (await Promise.all(leases)).flat());
  expect(await Promise.all(answers)).toEqual(range(12).map(String));
});

test("an overloaded queue refuses a new request, but not one that it has taken", async () => {
  await define("strained", { timeoutMs: 120_000 });
  const waiting = textOf(call("strained", 1));
  const rows = await rowsOf<Leased>(lease("strained", "leaseMs=120000"));
  await overload("exchange");
  await problemOf(call("strained", 2), 429, "overloaded");
  const before = await callsOf("exchange");
  await expect.poll(() => callsOf("exchange")).toBeGreaterThan(before);
  await overload("none");
  await answer("strained", rows);
  expect(await waiting).toBe("1");
});

test("callers without a token seldom reach the catalog for an endpoint that is missing", async () => {
  const before = await callsOf("get");
  for (const _ of range(100)) await problemOf(server.send("POST", "/v1/serve/gone", {}), 401, "unauthorized");
  expect((await callsOf("get")) - before).toBeLessThan(50);
  await problemOf(call("gone", 1), 404, "not_found");
  await define("gone", { public: true, timeoutMs: 1 });
  await problemOf(server.send("POST", "/v1/serve/gone", {}), 504, "timed_out");
});

test("a definition that is known goes on being served while the catalog is overloaded", async () => {
  await jsonOf(server.send("PUT", "/v1/topics/known", { schema: "n INT" }, root), 201);
  const append = () => jsonOf(server.send("POST", "/v1/topics/known/rows", { n: 1 }, root));
  await append();
  await overload("get");
  const before = await callsOf("get");
  const askedAfterAppend = () => append().then(() => callsOf("get"));
  // By the third renewal, the entry has outlived its 5 s.
  while ((await askedAfterAppend()) < before + 3);
  await problemOf(server.send("POST", "/v1/topics/unknown/rows", { n: 1 }, root), 429, "overloaded");
});

test.concurrent("a caller that has hung up stops asking for its reply", async ({ expect }) => {
  await define("deserted", { timeoutMs: 300_000 });
  const { host, hostname, port } = new URL(server.url);
  const socket = connect(Number(port), hostname);
  const headers = `Host: ${host}\r\nAuthorization: ${root.authorization}\r\nContent-Length: 2`;
  socket.write(`POST /v1/serve/deserted HTTP/1.1\r\n${headers}\r\n\r\n{}`);
  await expect.poll(async () => (await describe("deserted")).queued).toBe(1);
  socket.resetAndDestroy();
  await expect.poll(async () => (await describe("deserted")).activity.statuses).toEqual({ 400: 1 });
});

test.concurrent("the stages after an early reply are stopped before the platform would, and it is logged", async ({
  expect,
}) => {
  expect(await textOf(call("endless", 1))).toBe("taken");
  await expect.poll(() => logged.join()).toContain("after an early reply were stopped after 25000 ms");
});
