import { tableFromArrays, tableFromIPC, tableToIPC } from "apache-arrow";
import { expect, test } from "vitest";
import { jsonOf, problemOf, type Row, rowsOf, textOf, useServer } from "../support/harness.ts";
import { define, idRows, secrets, startUpstream } from "./support.ts";

const server = useServer({ vars: { EDGEFRAME_OPEN: "1", ...secrets } });
const echo = () => startUpstream(({ body }) => new Response(body));

test("a transform is defined, read back with its defaults and no header value, listed and deleted", async () => {
  const { url } = await echo();
  const path = "/v1/transforms/score";
  const headers = { authorization: { secret: "UPSTREAM_KEY" }, "x-api-key": "s3cr3t-literal" };
  const definition = { url, headers, schema: "id INT", output: "ARRAY<FLOAT>", maxBatchSize: 10, poll: true };
  const shown = await jsonOf(server.send("PUT", path, definition), 201);
  expect(shown).toEqual({
    name: "score",
    url,
    method: "POST",
    headers: { authorization: { secret: "UPSTREAM_KEY" }, "x-api-key": "[hidden]" },
    schema: { type: "struct", fields: [{ name: "id", type: "integer", nullable: true, metadata: {} }] },
    ddl: "id INT",
    mode: "failfast",
    unknownFields: "error",
    output: { type: "array", elementType: "float", containsNull: true },
    outputCol: "output",
    errorCol: "error",
    maxBatchSize: 10,
    maxBatchBytes: 4 * 1024 * 1024,
    maxWaitMs: 0,
    maxResponseBytes: 8 * 1024 * 1024,
    concurrency: 6,
    timeoutMs: 60_000,
    deadlineMs: 600_000,
    handlingStrategy: "advanced",
    maxAttempts: 5,
    backoffMs: 100,
    retryStatuses: [],
    poll: { intervalMs: 300, maxPolls: 1000 },
  });
  expect(await jsonOf(server.send("PUT", path, definition), 200)).toEqual(shown);
  expect(await jsonOf(server.fetch(path))).toEqual(shown);
  expect((await jsonOf<{ transforms: Row[] }>(server.fetch("/v1/transforms"))).transforms).toContainEqual(
    shown,
  );
  await textOf(server.send("DELETE", path), 204);
  await problemOf(server.send("POST", path, idRows(1)), 404, "not_found");
});

// No call is made while defining, so these hosts are never reached.
const url = "http://localhost/score";

test.each([
  [{}, "url", "requestCol"],
  [{ url, concurency: 2 }, "concurency", "concurrency"],
  [{ url, concurrency: 0 }, "concurrency", ">0"],
  [{ url: "localhost/score" }, "url", "http://"],
  [{ url: "http://{host}/score" }, "url", "path or the query"],
  [{ url: "http://localhost{port}/score" }, "url", "path or the query"],
  [{ url: "http://localhost/{id" }, "url", "Braces"],
  [{ url: `${url}/{id}\u0000` }, "url", "control character"],
  [{ url: `${url}/{id}\t/posts` }, "url", "control character"],
  [{ url: "http://user:password@localhost/" }, "url", "Authorization"],
  [{ url: `${url}/{id}`, maxBatchSize: 5 }, "maxBatchSize", "{column}"],
  [{ url: `${url}/{tags}`, schema: "tags ARRAY<INT>" }, "url", "ARRAY<INT>"],
  [{ url, method: "GET", maxBatchSize: 5 }, "maxBatchSize", "GET"],
  [{ url, output: "binary", maxWaitMs: 5 }, "maxWaitMs", "binary"],
  [{ url, method: "BREW" }, "method", "PATCH"],
  [{ url, errorCol: "output" }, "errorCol", "outputCol"],
  [{ url, rateLimit: { requests: 5 } }, "rateLimit.perSeconds", "needed"],
  [{ url, poll: { interval: 5 } }, "poll.interval", "intervalMs"],
  [{ url, headers: { host: "other" } }, "headers.host", "may set"],
  [{ url, headers: { a: "[hidden]" } }, "headers.a", "reads back"],
  [{ url, headers: { a: "1\r\nb: 2" } }, "headers.a", "line break"],
  [{ url, headers: { a: { secret: "EDGEFRAME_TOKEN" } } }, "headers.a.secret", "UPSTREAM_"],
  [{ url, headers: { a: { secret: "UPSTREAM_NONE" } } }, "headers", "UPSTREAM_NONE is not set"],
  [{ url, allowHosts: ["other.localhost"] }, "allowHosts", "host of url"],
  [{ requestCol: "r" }, "allowHosts", "may reach"],
  [{ requestCol: "r", allowHosts: ["http://localhost"] }, "allowHosts.0", "no scheme"],
  [{ requestCol: "r", allowHosts: ["localhost"], url }, "url", "requestCol"],
  [{ requestCol: "r", allowHosts: ["localhost"], schema: "r STRING" }, "requestCol", "requestLine"],
])("refuses the definition %j", async (definition, field, words) => {
  const problem = await problemOf(
    server.send("PUT", "/v1/transforms/bad", definition),
    400,
    "invalid_option",
  );
  expect(problem).toMatchObject({ field, detail: expect.stringContaining(words) });
});

test.each([
  [{ url, schema: "id INT", inputCol: "ID" }, "unknown_column"],
  [{ url: `${url}/{name}`, schema: "id INT" }, "unknown_column"],
  [{ url, schema: "error STRING" }, "column_collision"],
  [{ url, output: "score TEXT" }, "invalid_schema"],
  [{ url, output: 5 }, "invalid_schema"],
])("refuses the columns of %j", async (definition, code) => {
  await problemOf(server.send("PUT", "/v1/transforms/bad", definition), 400, code);
});

test("without a schema, each run's is inferred", async () => {
  const path = await define(server, { url: (await echo()).url, outputCol: "reply", errorCol: "fault" });
  expect(await rowsOf(server.send("POST", path, '{"a":1}\n{"b":"x"}'))).toEqual([
    { a: 1, b: null, reply: '{"a":1,"b":null}', fault: null },
    { a: null, b: "x", reply: '{"a":null,"b":"x"}', fault: null },
  ]);
  expect(await jsonOf(server.send("POST", `${path}?format=json`, []))).toEqual([]);
  await problemOf(server.send("POST", path, [{}]), 400, "no_rows");
  await problemOf(server.send("POST", path, [{ reply: 1 }]), 400, "column_collision");
});

test("a request column needs no schema, and only the fields that it uses", async () => {
  const { url, host } = await echo();
  const path = await define(server, { requestCol: "request", allowHosts: [host] });
  const request = { requestLine: { method: "POST", uri: url }, entity: { content: btoa("hello") } };
  expect(await rowsOf(server.send("POST", path, [{ request }]))).toMatchObject([
    { output: "hello", error: null },
  ]);
});

test("rows go in and come out as Arrow", async () => {
  const path = await define(server, { url: (await echo()).url, output: "id INT", maxBatchSize: 2 });
  const arrow = "application/vnd.apache.arrow.stream";
  const body = tableToIPC(tableFromArrays({ id: Int32Array.of(0, 1, 2) }));
  const response = await server.send("POST", path, body, { "content-type": arrow, accept: arrow });
  const table = tableFromIPC(new Uint8Array(await response.arrayBuffer()));
  expect(JSON.parse(JSON.stringify(table.toArray()))).toEqual(
    idRows(3).map((row) => ({ ...row, output: row, error: null })),
  );
});

test("a bad row is a 400 before any call, unless the mode says otherwise", async () => {
  const { url, received } = await echo();
  const path = await define(server, { url, schema: "id INT" });
  const rows = [{ id: 1 }, { id: "zwölf ✓" }];
  expect(await jsonOf(server.send("POST", path, rows), 400)).toMatchObject({ row: 2, field: "id" });
  expect(received).toEqual([]);

  const response = await server.send("POST", `${path}?mode=dropmalformed`, rows);
  expect(JSON.parse(response.headers.get("edgeframe-report") ?? "")).toMatchObject({
    rows: 1,
    rejected: 1,
    errors: [{ row: 2, field: "id", detail: expect.stringContaining("zwölf ✓") }],
  });
  expect(await rowsOf(response)).toEqual([{ id: 1, output: '{"id":1}', error: null }]);
});

test("rows stream out while later ones are still on their way", async () => {
  const held = Promise.withResolvers<number>();
  const { url } = await startUpstream((request) => (request.json().id === 0 ? 0 : held.promise));
  const response = await server.send("POST", await define(server, { url }), idRows(2));
  const lines: string[] = [];
  for await (const chunk of response.body ?? []) {
    lines.push(Buffer.from(chunk).toString());
    held.resolve(1);
  }
  expect(lines).toEqual([0, 1].map((id) => `{"id":${id},"output":"${id}","error":null}\n`));
});

test("a definition outlives a restart, and a secret that has since gone is named", async () => {
  const upstream = await echo();
  const plain = await define(server, { url: upstream.url, headers: { "x-team": "blue" }, output: "id INT" });
  const keyed = await define(server, { url: upstream.url, headers: { "x-key": { secret: "UPSTREAM_KEY" } } });
  await server.restart({ vars: { EDGEFRAME_OPEN: "1" } });
  expect(await rowsOf(server.send("POST", plain, idRows(1)))).toEqual([
    { id: 0, output: { id: 0 }, error: null },
  ]);
  expect((await problemOf(server.send("POST", keyed, idRows(1)), 503, "not_configured")).detail).toContain(
    "UPSTREAM_KEY",
  );
  expect(upstream.received.map(({ headers }) => headers["x-team"])).toEqual(["blue"]);
});
