// Small bodies that stand for vast ones, on every route that reads a body and from every server that we call.
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { jsonOf, problemOf, rowsOf, textOf, useServer } from "../support/harness.ts";
import { Upstream } from "../support/upstream.ts";

const MiB = 1024 * 1024;
const server = useServer();
/** A gibibyte of spaces, in gzip's members. */
const bomb = Buffer.concat(Array(128).fill(gzipSync(" ".repeat(8 * MiB))));
const gzipped = { "content-type": "application/json", "content-encoding": "gzip" };
const upstream = new Upstream(() => new Response(gzipSync(" ".repeat(16 * MiB)), { headers: gzipped }));
const depth = 20_000;
const deepArrays = "[".repeat(depth) + "]".repeat(depth);

beforeAll(async () => {
  await upstream.start();
  const definitions = {
    "topics/t": { schema: "s STRING" },
    "topics/t/subscriptions/s": {},
    "endpoints/e": { schema: "s STRING" },
    "transforms/x": { url: upstream.url, handlingStrategy: "basic" },
    "endpoints/proxy": { transform: "x" },
    "tables/remote": { options: { "http.url": upstream.url }, maxAttempts: 1 },
    "stream/j": [],
  };
  for (const [path, body] of Object.entries(definitions))
    await textOf(server.send("PUT", `/v1/${path}`, body), 201);
});
afterAll(() => upstream.stop());

const rowRoutes = [
  "topics/t/rows",
  "topics/t/partitions/0",
  "infer",
  "transforms/x",
  "serve/e",
  "serve/proxy",
  "endpoints/e/replies",
].map((path) => ["POST", path]);
const optionRoutes = [
  ...["topics", "endpoints", "transforms", "tables", "jobs"].map((kind) => ["PUT", `${kind}/new`]),
  ["PUT", "topics/t/subscriptions/new"],
  ["POST", "topics/t/subscriptions/s/ack"],
  ["POST", "tables/t/ReadPartition"],
  ["POST", "tokens"],
];

test.each([...rowRoutes, ...optionRoutes, ["PUT", "stream/new"], ["POST", "stream/j"]])(
  "a gzip bomb is 413 at %s %s",
  async (method, path) => {
    await problemOf(server.send(method, `/v1/${path}`, bomb, gzipped), 413, "body_too_large");
  },
);

test.each(rowRoutes)("a row nested 20,000 deep is 400 at %s %s", async (method, path) => {
  await problemOf(server.send(method, `/v1/${path}`, `{"s":${deepArrays}}`), 400, "too_deep");
});

test.each(optionRoutes)("options nested 20,000 deep are 400 at %s %s", async (method, path) => {
  const names = [
    "schema",
    "output",
    "options",
    "headers",
    "source",
    "sink",
    "from",
    "lease",
    "scopes",
    "poll",
  ];
  for (const body of [deepArrays, ...names.map((name) => `{"${name}":${deepArrays}}`)])
    await textOf(server.send(method, `/v1/${path}`, body), 400);
});

test("a type nested 20,000 deep is 400 wherever a definition takes one", async () => {
  const json = `${'{"type":"array","elementType":'.repeat(20_000)}"integer"${"}".repeat(20_000)}`;
  const ddl = `${"ARRAY<".repeat(20_000)}INT${">".repeat(20_000)}`;
  const schemas = [`{"type":"struct","fields":[{"name":"a","type":${json}}]}`, `"a ${ddl}"`];
  const put = (kind: string, options: string) => server.send("PUT", `/v1/${kind}/deep`, `{${options}}`);
  for (const schema of schemas) {
    await problemOf(put("topics", `"schema":${schema}`), 400, "too_deep");
    await problemOf(put("endpoints", `"schema":${schema}`), 400, "too_deep");
  }
  for (const output of [...schemas, json, `"${ddl}"`])
    await problemOf(put("transforms", `"url":"${upstream.url}","output":${output}`), 400, "too_deep");
});

test("a field's metadata nested 20,000 deep is no server fault", async () => {
  const field = `{"name":"a","type":"integer","metadata":{"m":${deepArrays}}}`;
  const response = await server.send(
    "PUT",
    "/v1/topics/noted",
    `{"schema":{"type":"struct","fields":[${field}]}}`,
  );
  expect(response.status, await response.text()).toBeLessThan(500);
});

test("a stream without a schema keeps a deep message as it came", async () => {
  const message = `{"s":${deepArrays}}`;
  await textOf(server.send("POST", "/v1/stream/j", message, { "content-type": "application/json" }), 204);
  expect(await textOf(server.fetch("/v1/stream/j"))).toBe(`[${message}]`);
});

test("a gzip bomb from an upstream is that row's error, or that table's", async () => {
  const [row] = await rowsOf(server.send("POST", "/v1/transforms/x", { s: "a" }));
  expect(row).toMatchObject({
    s: "a",
    output: null,
    error: { kind: "parse", message: expect.stringContaining("maxResponseBytes") },
  });
  expect((await jsonOf(server.fetch("/v1/tables/remote/rows"), 502)).detail).toContain("8 MiB");
});
