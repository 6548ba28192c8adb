import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { jsonOf, problemOf, textOf } from "../support/harness.ts";
import { Upstream } from "../support/upstream.ts";
import { modes, range, useServing } from "./support.ts";

const { server, call, define, untilQueued } = useServing();

let held: Promise<void> | undefined;
const upstream = new Upstream(async (request) => {
  await held;
  const rows = request.json<{ n?: number }[]>();
  if (rows.some(({ n }) => n === 13)) return new Response("13 is private", { status: 422 });
  return rows.map((row) => ({ sent: JSON.stringify(row) }));
});
beforeAll(() => upstream.start().then(() => {}));
afterAll(() => upstream.stop());

function defineTransform(name: string, options: object = {}) {
  const definition = {
    url: upstream.url,
    output: "sent STRING",
    maxBatchSize: 50,
    concurrency: 1,
    ...options,
  };
  return textOf(server.send("PUT", `/v1/transforms/${name}`, definition), 201);
}

test.each(modes)("a transform answers in %s mode, and a row's error is a 502", async (mode) => {
  await defineTransform(mode, { schema: "n INT" });
  await define(`api-${mode}`, { mode, transform: mode });
  const send = (n: unknown) => call(`api-${mode}`, { n, extra: true });
  const [good, poisoned, garbled] = [send(1), send(13), send("x")];
  expect(await jsonOf(good)).toEqual({ sent: '{"n":1}' });
  const problem = await problemOf(poisoned, 502, "upstream_failed");
  expect(problem).toMatchObject({ kind: "http", upstreamStatus: 422 });
  expect(JSON.stringify(problem)).not.toContain("private");
  await problemOf(garbled, 400, "wrong_type");
});

test("requests that wait together share upstream calls, and a refused row fails alone", async () => {
  await defineTransform("batch");
  await define("batched", { transform: "batch", schema: "n INT" });
  const { promise, resolve } = Promise.withResolvers<void>();
  held = promise;
  const before = upstream.received.length;
  const first = call("batched", { n: -1 });
  await expect.poll(() => upstream.received.length).toBe(before + 1);
  const rest = range(20).map((n) => call("batched", { n }));
  await untilQueued("batched", 21);
  resolve();
  await textOf(first);
  for (const [n, response] of rest.entries()) {
    if (n === 13) await problemOf(response, 502, "upstream_failed");
    else expect(await jsonOf(response)).toEqual({ sent: `{"n":${n}}` });
  }
  expect(upstream.received[before + 1]?.json()).toHaveLength(20);
});

test("with no schema at all, each request is sent as it came", async () => {
  await defineTransform("loose");
  await define("loose", { transform: "loose", maxWaitMs: 50 });
  const bodies = ['{"n":1}', '{"n":"one","tags":["a"]}', '{"n":2}'];
  const garbled = call("loose", "{]");
  const answers = bodies.map((body) => call("loose", body));
  expect(await Promise.all(answers.map((answer) => jsonOf(answer)))).toEqual(
    bodies.map((sent) => ({ sent })),
  );
  await problemOf(garbled, 400, "invalid_json");
  await problemOf(call("loose", '{"n":1}{"n":2}'), 400, "invalid_json");
});

test("a transform whose output is the response passes it on, also when it came compressed", async () => {
  const zipping = await new Upstream(
    () =>
      new Response(gzipSync("squeezed"), {
        status: 201,
        headers: { "content-encoding": "gzip", "x-from": "afar" },
      }),
  ).start();
  onTestFinished(() => zipping.stop());
  await defineTransform("proxy", { url: zipping.url, output: "response", maxBatchSize: undefined });
  await define("proxy", { transform: "proxy" });
  const response = await call("proxy", { n: 1 });
  expect([response.headers.get("x-from"), await textOf(response, 201)]).toEqual(["afar", "squeezed"]);
});

test("the transform must exist and fit the schema, and callers are told when it has gone", async () => {
  const put = (definition: object) => server.send("PUT", "/v1/endpoints/orphan", definition);
  expect((await problemOf(put({ transform: "none" }), 400, "invalid_option")).detail).toContain('"none"');
  await defineTransform("picky", { inputCol: "text" });
  await problemOf(put({ transform: "picky", schema: "n INT" }), 400, "unknown_column");
  await define("orphan", { transform: "picky" });
  await problemOf(call("orphan", { n: 1 }), 400, "unknown_column");
  await textOf(server.send("DELETE", "/v1/transforms/picky"), 204);
  expect((await problemOf(call("orphan", { text: "a" }), 502, "upstream_failed")).detail).toContain(
    '"picky"',
  );
});
