// Every restart here is a SIGKILL.
import { describe, expect, test } from "vitest";
import { jsonOf, rowsOf, textOf, useServer } from "../support/harness.ts";
import { newTopic, numbered, TestTopic } from "../support/topics.ts";
import type { Received } from "../support/upstream.ts";
import { byN } from "../tables/support.ts";
import { define, newJob, startService, status } from "./support.ts";

const token = "the-far-deployments-token";
const near = useServer({ vars: { EDGEFRAME_OPEN: "1", UPSTREAM_FAR: token } });
const far = useServer({ vars: { EDGEFRAME_TOKEN: token } });
const access = { token: { secret: "UPSTREAM_FAR" } };

function askFar(method: string, path: string, body?: unknown): Promise<Response> {
  return far.send(method, `/v1/topics/${path}`, body, { authorization: `Bearer ${token}` });
}

async function forward({ method, target, headers, body }: Received): Promise<Response> {
  const passed = Object.entries(headers).filter(([name]) =>
    /^(authorization|content-type|producer-)/.test(name),
  );
  return far.send(
    method,
    target,
    body.length > 0 ? body : undefined,
    Object.fromEntries(passed) as Record<string, string>,
  );
}

test("killed in mid-batch, jobs go on unasked, and each row arrives once though the answers change", async () => {
  const answers = new Map<number, number[]>();
  let stallsAt = 150;
  const upstream = await startService(({ json, number }) => {
    if (number >= stallsAt) return undefined;
    const { n } = json<{ n: number }>();
    answers.set(n, [...(answers.get(n) ?? []), number]);
    return n % 10 === 0 ? status(404) : { number };
  });
  const [source, sink, dead] = [
    await newTopic(near, { partitions: 2, key: "n" }),
    new TestTopic(near),
    new TestTopic(near),
  ];
  await source.append(numbered(0, 400));
  const transform = await define(near, "transforms", { url: upstream.url, output: "number INT" });
  const job = await newJob(near, {
    source: { topic: source.name },
    transform,
    sink: { topic: sink.name },
    deadLetter: dead.name,
  });
  const paused = await newJob(near, {
    source: { topic: source.name },
    sink: { topic: new TestTopic(near).name },
  });
  await paused.pause();

  await expect.poll(() => upstream.received.length).toBeGreaterThanOrEqual(stallsAt);
  await near.kill();
  stallsAt = Infinity;
  await near.start();
  // No request reaches the server until the job has finished its calls.
  await expect.poll(() => answers.size).toBe(400);

  await job.reaches({ rows: 360, failed: 40, lag: 0 });
  expect([...answers.values()].some(({ length }) => length > 1)).toBe(true);
  const expected = numbered(0, 400).map(({ n }) => ({
    n,
    output: { number: answers.get(n)?.at(-1) },
    error: null,
  }));
  expect(byN(await sink.rows())).toEqual(expected.filter(({ n }) => n % 10 !== 0));
  expect(byN((await dead.rows<{ row: string }>()).map(({ row }) => JSON.parse(row)))).toEqual(
    numbered(0, 400).filter(({ n }) => n % 10 === 0),
  );
  expect(await paused.status()).toMatchObject({ state: "paused" });
});

describe("with a topic on another deployment", () => {
  test("rows that it took before a kill, unknown to the job, are not written twice", async () => {
    let appends = 0;
    const relay = await startService(async (request) => {
      const response = await forward(request);
      // The third append is written, and its answer never comes.
      return request.method === "POST" && ++appends === 3 ? undefined : response;
    });
    const upstream = await startService(({ json, number }) => json<unknown[]>().map(() => ({ number })));
    const transform = await define(near, "transforms", {
      url: upstream.url,
      output: "number INT",
      maxBatchSize: 10,
    });
    const source = await newTopic(near);
    await source.append(numbered(0, 100));
    await textOf(
      askFar("PUT", "pushed", {
        schema: "n INT, output STRUCT<number: INT>",
        partitions: 2,
        key: "n",
        unknownFields: "ignore",
      }),
      201,
    );
    const sink = { ...access, server: relay.url, topic: "pushed" };
    const job = await newJob(near, { source: { topic: source.name }, transform, sink, checkpointRows: 20 });
    await expect.poll(() => appends).toBe(4);
    await near.restart();
    await job.reaches({ rows: 100, lag: 0 });
    expect(appends).toBeGreaterThan(10);
    expect(byN(await rowsOf(askFar("GET", "pushed/rows?columns=n")))).toEqual(numbered(0, 100));
  });

  test("a round trip catches up after an outage, and after a kill while asleep", async () => {
    const [source, back] = [await newTopic(near, { partitions: 2, key: "n" }), new TestTopic(near)];
    const there = { ...access, server: far.url, topic: "mirror" };
    const push = await newJob(near, { source: { topic: source.name }, sink: there });
    const pull = await newJob(near, { source: there, sink: { topic: back.name } });
    expect(await jsonOf(askFar("GET", "mirror"))).toMatchObject({ partitions: 2, key: "n" });
    await source.append(numbered(0, 5000));
    await pull.resume();
    await pull.reaches({ rows: 5000, lag: 0 });

    await Promise.all([far.kill(), near.restart()]);
    await source.append(numbered(5000, 6000));
    await push.reaches({ state: "running", rows: 5000, lag: 1000, lastError: /"mirror".*gave no answer/ });
    await pull.reaches({ state: "running", lag: null, lastError: /"mirror".*gave no answer/ });
    await far.start();
    await pull.reaches({ rows: 6000, lag: 0, lastError: null });
    expect(await back.rows()).toEqual(await source.rows());

    await push.pause();
    await textOf(askFar("DELETE", "mirror"), 204);
    await textOf(askFar("PUT", "mirror", { schema: "n INT", partitions: 2 }), 201);
    await pull.resume();
    await pull.reaches({ state: "failed", rows: 6000, lastError: /has been deleted/ });
  });

  test("a wrong token shows in lastError, and one that may read and write the topic mends it", async () => {
    const source = await newTopic(near);
    await source.append({ n: 1 });
    const definition = (given: unknown) => ({
      source: { topic: source.name },
      sink: { server: far.url, topic: "guarded", token: given },
    });
    const job = await newJob(near, definition("wrong"));
    await job.reaches({ lastError: /answered 401/ });
    await textOf(askFar("PUT", "guarded", { schema: "n INT" }), 201);
    const scopes = ["read:topics/guarded", "write:topics/guarded"];
    const issued = await far.send("POST", "/v1/tokens", { scopes }, { authorization: `Bearer ${token}` });
    await textOf(job.send("PUT", "", definition(((await issued.json()) as { token: string }).token)));
    await job.reaches({ rows: 1, lastError: null });
  });
});
