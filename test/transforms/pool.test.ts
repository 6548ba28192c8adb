import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { jsonOf, problemOf, rowsOf, useServer } from "../support/harness.ts";
import type { Received, Responder } from "../support/upstream.ts";
import { expectedWithFaults, faultOptions, faults, respondWithFaults } from "./faults.ts";
import { define, idRows, type ResultRow, runInWorker, startUpstream, status } from "./support.ts";

const subrequests = 100;
const server = useServer({
  entry: "test/transforms/tagged-worker.ts",
  vars: { EDGEFRAME_OPEN: "1", EDGEFRAME_MAX_SUBREQUESTS: `${subrequests}` },
});
const run = runInWorker(server);

const invocationOf = ({ headers }: Received) => String(headers["x-invocation"]);

/** An upstream that answers nothing until `count` calls are open, and notes the most that one invocation had open. */
async function startCrowded(count: number, respond: Responder = ({ body }) => new Response(body)) {
  const crowd = Promise.withResolvers<void>();
  const seen = { mostPerInvocation: 0 };
  const unanswered = new Set<Received>();
  const upstream = await startUpstream(async (request, raw) => {
    unanswered.add(request);
    const own = [...unanswered].filter((other) => invocationOf(other) === invocationOf(request));
    seen.mostPerInvocation = Math.max(seen.mostPerInvocation, own.length);
    if (request.number === count) crowd.resolve();
    await crowd.promise;
    // A little latency, so that later calls overlap too.
    await sleep(2);
    unanswered.delete(request);
    return respond(request, raw);
  });
  return { upstream, seen };
}

const echoed = (count: number) => idRows(count).map((row) => ({ ...row, output: row, error: null }));

test.each([6, 7, 48])(
  "concurrency %i is reached, and no invocation has more than six calls open",
  async (concurrency) => {
    const { upstream, seen } = await startCrowded(concurrency);
    const rows = await run({ url: upstream.url, concurrency, output: "id INT", maxAttempts: 1 }, idRows(200));
    expect(rows).toEqual(echoed(200));
    expect(upstream.mostAtOnce).toBe(concurrency);
    expect(seen.mostPerInvocation).toBe(6);
    expect(new Set(upstream.received.slice(0, concurrency).map(invocationOf)).size).toBe(
      Math.ceil(concurrency / 6),
    );
  },
);

test("stages in one request share its six connections", async () => {
  const { upstream, seen } = await startCrowded(12);
  const rows = await jsonOf<ResultRow[]>(
    server.send("POST", "/two-stages", { url: upstream.url, rows: idRows(20) }),
  );
  expect(rows.map(({ output }) => output)).toEqual(
    [...idRows(20), ...idRows(20)].map((row) => JSON.stringify(row)),
  );
  expect(seen.mostPerInvocation).toBe(6);
});

test("a long input keeps every invocation within the subrequest cap, redirects included", async () => {
  const upstream = await startUpstream(({ target, body }) =>
    target === "/" ? status(307, { location: "/moved" }) : new Response(body),
  );
  expect(await run({ url: upstream.url, output: "id INT", maxAttempts: 1 }, idRows(400))).toEqual(
    echoed(400),
  );
  const counts = [...Map.groupBy(upstream.received, invocationOf).values()].map(({ length }) => length);
  expect(Math.max(...counts)).toBeLessThanOrEqual(subrequests);
  expect(upstream.received).toHaveLength(800);
});

test("a run that could still pass the cap is refused before any call, and pointed to jobs", async () => {
  const { url, received } = await startUpstream(() => 1);
  const refusal = await problemOf(
    server.send("POST", await define(server, { url }), idRows(400)),
    413,
    "too_many_calls",
  );
  expect(refusal.detail).toContain("/v1/jobs");
  expect(refusal.limit).toBeLessThan(400);
  expect(received).toEqual([]);
});

test("faults come back from caller objects as they do from the Worker", async () => {
  const { upstream } = await startCrowded(24, respondWithFaults);
  const count = faults.length * 4;
  expect(await run({ url: upstream.url, concurrency: 24, ...faultOptions }, idRows(count))).toMatchObject(
    expectedWithFaults(count),
  );
});

test("caller objects cancel a call at its timeout", async () => {
  const upstream = await startUpstream(() => undefined);
  const rows = await run({ url: upstream.url, concurrency: 12, timeoutMs: 200, maxAttempts: 1 }, idRows(12));
  expect(rows.map(({ error }) => error?.message)).toEqual(
    Array(12).fill(expect.stringContaining("within 200 ms")),
  );
  await expect.poll(() => upstream.received.filter(({ ended }) => !ended)).toEqual([]);
});

test("a client that hangs up ends the run, in the caller objects too", async () => {
  const gone = Promise.withResolvers<void>();
  const upstream = await startUpstream(async (request) => {
    const { id } = request.json<{ id: number }>();
    // Only a write shows a server that its client has gone, so a few rows trickle out afterwards.
    if (id > 0) await gone.promise;
    return id < 6 ? sleep(id * 50, 1) : undefined;
  });
  const path = await define(server, { url: upstream.url, concurrency: 12, maxAttempts: 1 });
  const controller = new AbortController();
  await server.fetch(path, { method: "POST", body: JSON.stringify(idRows(300)), signal: controller.signal });
  await expect.poll(() => upstream.received.length).toBe(13);
  controller.abort();
  gone.resolve();
  await expect.poll(() => upstream.received.filter(({ ended }) => !ended).length).toBe(0);
  expect(upstream.received.length).toBeLessThan(20);
});

test("a transform that is defined in code runs its functions, and cannot be changed over HTTP", async () => {
  const { url } = await startUpstream(({ body }) => new Response(body));
  const rows = await rowsOf(server.send("POST", "/v1/transforms/shout", [{ url, text: "hi" }]));
  expect(rows).toEqual([{ url, text: "hi", output: "HI", error: null }]);
  expect(await jsonOf(server.fetch("/v1/transforms/shout"))).toMatchObject({
    ddl: "url STRING, text STRING",
  });
  await problemOf(server.send("PUT", "/v1/transforms/shout", { url }), 409, "defined_in_code");
});
