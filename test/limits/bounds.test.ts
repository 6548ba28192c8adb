// Each limit at its value and just past it. Those of the codec and of appends are beside their own tests.
import { expect, test } from "vitest";
import { limits } from "../../schema/index.ts";
import { jsonOf, problemOf, type Row, rowsOf, textOf, useServer } from "../support/harness.ts";
import { newTopic, numbered } from "../support/topics.ts";

const root = "a-root-token-for-these-tests";
const server = useServer();
const guarded = useServer({ vars: { EDGEFRAME_TOKEN: root } });
const define = (kind: string, options: Row) =>
  server.send("PUT", `/v1/${kind}/${crypto.randomUUID()}`, options);
const neverCalled = () => `${server.url}/healthz`;

async function expectEdge(
  max: number,
  send: (size: number) => Promise<Response>,
  status: number,
  code: string,
) {
  const taken = await send(max);
  expect(taken.ok, await taken.text()).toBe(true);
  await problemOf(send(max + 1), status, code);
}

test.each([
  ["topics", "partitions", limits.partitions, { schema: "n INT" }],
  ["endpoints", "partitions", limits.partitions, {}],
  ["endpoints", "maxWaitMs", limits.waitMs, {}],
  ["endpoints", "timeoutMs", limits.leaseMs, {}],
])("%s take %s up to %i", (kind, option, max, others) =>
  expectEdge(max, (size) => define(kind, { ...others, [option]: size }), 400, "invalid_option"),
);

test.each([
  ["concurrency", limits.transformConcurrency],
  ["maxBatchSize", limits.transformBatchRows],
  ["maxBatchBytes", limits.transformBodyBytes],
  ["maxResponseBytes", limits.transformBodyBytes],
  ["maxWaitMs", limits.waitMs],
])("transforms take %s up to %i", (option, max) =>
  expectEdge(
    max,
    (size) => define("transforms", { url: neverCalled(), [option]: size }),
    400,
    "invalid_option",
  ),
);

test.each([
  ["waitMs", limits.waitMs],
  ["leaseMs", limits.leaseMs],
])("a fetch takes %s up to %i", async (option, max) => {
  const topic = await newTopic(server);
  await topic.append({ n: 1 });
  await textOf(topic.send("PUT", "/subscriptions/s", { from: "earliest" }), 201);
  await expectEdge(
    max,
    (ms) => topic.send("POST", `/subscriptions/s/fetch?${option}=${ms}`),
    400,
    "invalid_option",
  );
});

test("a token takes its most scopes and its longest life", async () => {
  const issue = (options: Row) =>
    guarded.send("POST", "/v1/tokens", options, { authorization: `Bearer ${root}` });
  const scopes = (length: number) =>
    Array.from({ length }, (_, n) => `admin:transforms/${`${n}`.padEnd(128, "x")}`);
  await expectEdge(limits.tokenScopes, (count) => issue({ scopes: scopes(count) }), 400, "invalid_option");
  const living = (expiresInSeconds: number) => issue({ scopes: scopes(1), expiresInSeconds });
  await expectEdge(limits.tokenSeconds, living, 400, "invalid_option");
  const { token } = await jsonOf(issue({ scopes: scopes(limits.tokenScopes) }));
  await textOf(guarded.send("GET", "/v1/transforms", undefined, { authorization: `Bearer ${token}` }));
});

test.each([
  ["Idempotency-Key", {}],
  ["Stream-Seq", {}],
  ["Producer-Id", { "producer-epoch": "0", "producer-seq": "0" }],
])("%s has up to 256 characters", async (header, others) => {
  const topic = await newTopic(server);
  const send = (length: number) =>
    topic.send("POST", "/partitions/0", { n: 1 }, { ...others, [header]: "k".repeat(length) });
  await expectEdge(limits.keyLength, send, 400, "invalid_header");
});

test("names have up to 128 characters, and a stream's 256", async () => {
  const put = (path: string, body?: Row) => (length: number) =>
    server.send("PUT", path + "n".repeat(length), body);
  await expectEdge(128, put("/v1/topics/", { schema: "n INT" }), 400, "invalid_name");
  await expectEdge(limits.keyLength, put("/v1/stream/"), 400, "invalid_name");
});

test("an append to a stream has up to 8 MiB, and one message 1 MiB", async () => {
  const appender = async (name: string, type: string, bodyOf: (bytes: number) => string) => {
    const headers = { "content-type": type };
    await textOf(server.send("PUT", `/v1/stream/${name}`, undefined, headers), 201);
    return (bytes: number) => server.send("POST", `/v1/stream/${name}`, bodyOf(bytes), headers);
  };
  const text = await appender("text", "text/plain", (bytes) => "x".repeat(bytes));
  await expectEdge(limits.streamAppendBytes, text, 413, "body_too_large");
  const json = await appender("json", "application/json", (bytes) => `"${"x".repeat(bytes - 2)}"`);
  await expectEdge(limits.rowBytes, json, 413, "row_too_large");
});

test("a body of options has up to 1 MiB", () => {
  const put = (bytes: number) => server.send("PUT", "/v1/topics/padded", '{"schema": "n INT"}'.padEnd(bytes));
  return expectEdge(limits.optionsBytes, put, 413, "body_too_large");
});

test("a definition has up to 1 MiB as it is stored, its history included", async () => {
  const columns = (count: number) =>
    Array.from({ length: count }, (_, index) => `${`c${index}`.padEnd(440, "x")} INT`).join();
  await textOf(define("topics", { schema: columns(2000) }), 201);
  const grown = await newTopic(server, { schema: columns(1) });
  const { detail } = await problemOf(grown.send("PUT", "", { schema: columns(2000) }), 413, "body_too_large");
  expect(detail).toContain("as it is stored");
  expect((await jsonOf(grown.send("GET", ""))).ddl).toBe(columns(1));
});

test("a schema has up to 8,000 types with its own, and such a topic takes rows", async () => {
  const schema = (types: number) =>
    Array.from({ length: 1999 }, (_, index) => `c${index} MAP<STRING, ARRAY<INT>>`)
      .concat(`last ${"ARRAY<".repeat(types - 7998)}INT${">".repeat(types - 7998)}`)
      .join();
  const topic = await newTopic(server, { schema: schema(limits.schemaTypes) });
  await topic.append({ c7: { a: [1] } });
  expect(await topic.rows("columns=c7")).toEqual([{ c7: { a: [1] } }]);
  await problemOf(define("topics", { schema: schema(limits.schemaTypes + 1) }), 400, "too_many_columns");
});

test("a plan has up to 10,000 partitions", async () => {
  const topic = await newTopic(server);
  const plan = () =>
    jsonOf(
      server.send("POST", `/v1/tables/${topic.name}/PlanInputPartitions`, { options: { partitionsize: 1 } }),
    );
  await topic.append(numbered(0, limits.plannedPartitions));
  expect((await plan()).partitions).toHaveLength(limits.plannedPartitions);
  await topic.append({ n: 0 });
  expect((await plan()).error).toContain("limit of 10000 partitions");
});

test("a fetch gives up to 4 MiB, whatever it asks for", async () => {
  const topic = await newTopic(server, { schema: "s STRING" });
  await topic.append(Array(6000).fill({ s: "x".repeat(1015) }));
  await textOf(topic.send("PUT", "/subscriptions/s", { from: "earliest" }), 201);
  const rows = await rowsOf(topic.send("POST", "/subscriptions/s/fetch?maxBytes=999999999"));
  expect(rows.length * 1024).toBeLessThanOrEqual(limits.fetchBytes);
  expect(rows.length * 1024).toBeGreaterThan(limits.fetchBytes / 2);
});
