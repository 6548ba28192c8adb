import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { jsonOf, problemOf, type Row, textOf } from "../support/harness.ts";
import { TestServer } from "../support/server.ts";
import { newTopic, numbered, TestTopic } from "../support/topics.ts";
import { Upstream } from "../support/upstream.ts";
import { byN } from "../tables/support.ts";
import { define, jobsWorker, newJob, startService, status, TestJob } from "./support.ts";
import type { TaskUsage } from "./worker.ts";

const subrequestCap = 50;
const printed: string[] = [];
let isListenerUp = true;
const listener = new Upstream(() => status(isListenerUp ? 200 : 500, "Not now"));
const server = new TestServer({
  entry: jobsWorker,
  miniflare: {
    handleStructuredLogs: ({ message }: { message: string }) => void printed.push(...message.split("\n")),
  },
});

function deploy(vars: Record<string, string> = {}): Promise<void> {
  const always = {
    EDGEFRAME_OPEN: "1",
    EDGEFRAME_MAX_SUBREQUESTS: String(subrequestCap),
    LISTENER_URL: listener.url,
  };
  return server.restart({ vars: { ...always, ...vars } });
}

beforeAll(() => listener.start().then(() => deploy()));
afterAll(() => Promise.all([server.stop(), listener.stop()]));

const topic = (name: string) => new TestTopic(server, name);
const tasks = () => jsonOf<TaskUsage[]>(server.fetch("/tasks"));

test("jobs in code start with the first request, whatever it is for", async () => {
  await textOf(server.fetch("/healthz"));
  await expect
    .poll(async () => byN(await topic("unmixed").rows()))
    .toEqual([{ n: 0 }, { n: 1 }, { n: 10 }, { n: 11 }]);
  await new TestJob(server, "from-code").reaches({ state: "done", rows: 4, failed: 2 });
  expect((await topic("fractions").rows()).map(({ row }) => row).sort()).toEqual(['{"n":0.5}', '{"n":10.5}']);
});

test("a pipeline runs over a topic, and a dead letter holds the row as it came", async () => {
  await topic("lists").append([{ ns: [1, null, 2] }, { ns: [] }, { ns: [0, 4] }]);
  await new TestJob(server, "inverses").reaches({ rows: 3, failed: 1, lag: 0 });
  expect(await topic("inverses").rows()).toEqual([1, 2, 4].map((n) => ({ n, inverse: 1 / n })));
  expect(await topic("audit").rows()).toEqual([1, 2, 0, 4].map((n) => ({ n })));
  expect(await topic("no-inverses").rows()).toMatchObject([
    {
      offset: 2,
      stage: expect.stringContaining("withColumn"),
      error: expect.stringContaining("Zero has none."),
      row: '{"ns":[0,4]}',
    },
  ]);
});

test("a failing listener neither fails the append nor misses rows", async () => {
  const job = new TestJob(server, "listening");
  isListenerUp = false;
  await topic("heard").append(numbered(0, 3));
  await job.reaches({ state: "running", rows: 0, lag: 3, lastError: /The listener failed: Not now/ });
  await topic("heard").append({ n: 3 });
  isListenerUp = true;
  await job.reaches({ rows: 4, lastError: null });
  const calls = listener.received.map(({ json }) => json<{ id: string; rows: Row[] }>());
  expect(calls[0]).toMatchObject({ job: "listening", source: "heard", partition: 0 });
  expect(calls[1]).toEqual(calls[0]);
  expect([...new Map(calls.map(({ id, rows }) => [id, rows])).values()].flat()).toEqual(numbered(0, 4));
});

test("a job in code is paused over HTTP, but not changed", async () => {
  const job = new TestJob(server, "listening");
  expect(await job.pause()).toMatchObject({ state: "paused" });
  await job.resume();
  await problemOf(job.send("DELETE"), 409, "defined_in_code");
  await problemOf(
    job.send("PUT", "", { source: { topic: "heard" }, sink: { topic: "other" } }),
    409,
    "defined_in_code",
  );
});

test("no invocation passes the subrequest cap, and an idle job has no alarm and keeps no rows", async () => {
  const isAsleep = async () =>
    (await tasks()).every(({ alarm, storedBatches }) => alarm === null && storedBatches === 0);
  await expect.poll(isAsleep).toBe(true);
  const service = await startService(({ number, target }) =>
    target === "/call" && number % 3 === 0 ? status(503) : "fine",
  );
  const transform = await define(server, "transforms", { url: `${service.url}/call`, backoffMs: 1 });
  const source = await newTopic(server);
  await source.append(numbered(0, 2 * subrequestCap));
  const job = await newJob(server, {
    source: { topic: source.name },
    transform,
    sink: { url: service.url, maxBatchSize: 1 },
  });
  await job.reaches({ rows: 2 * subrequestCap, lag: 0 });
  const slices = (await tasks()).flatMap(({ slices }) => slices);
  expect(slices.reduce((sum, fetches) => sum + fetches)).toBeGreaterThan(4 * subrequestCap);
  expect(Math.max(...slices)).toBeLessThan(subrequestCap);
  await expect.poll(isAsleep).toBe(true);
});

describe("after another deploy", () => {
  beforeAll(() => deploy({ WITHOUT_JOBS: "1", EVERY_TOPIC: "1" }));

  test("everyTopic prints the rows of old and new topics", async () => {
    const [made, long] = [await newTopic(server), topic("x".repeat(128))];
    await textOf(long.send("PUT", "", { schema: "n INT" }), 201);
    await Promise.all([made.append({ n: 7 }), long.append({ n: 8 })]);
    const expected = [
      `${made.name}: {"n":7}`,
      `${long.name}: {"n":8}`,
      'heard: {"n":3}',
      'inverses: {"n":4,"inverse":0.25}',
    ];
    await expect.poll(() => printed).toEqual(expect.arrayContaining(expected));
  });

  test("its job comes and goes with the topic", async () => {
    const made = await newTopic(server);
    const job = new TestJob(server, `every-topic.listener.${made.name}`);
    await problemOf(job.send("DELETE"), 409, "defined_in_code");
    await textOf(made.send("DELETE", ""), 204);
    await problemOf(job.send("GET"), 404, "not_found");
    await textOf(made.send("PUT", "", { schema: "n INT" }), 201);
    await made.append({ n: 1 });
    await job.reaches({ state: "running", rows: 1 });
  });

  test("a job whose code comes late, as in a deployment, goes on by itself", async () => {
    const job = new TestJob(server, "listening");
    await topic("heard").append({ n: 99 });
    await job.reaches({ state: "failed", lag: 1, lastError: /no longer in the Worker's code/ });
    await deploy();
    await job.reaches({ state: "running", lag: 0, lastError: null });
    await deploy({ WITHOUT_JOBS: "1" });
  });

  test("a job that has left the code stops and says so, and can be deleted", async () => {
    const job = new TestJob(server, "inverses");
    await topic("lists").append({ ns: [5] });
    await job.reaches({ state: "failed", rows: 3, lag: 1, lastError: /no longer in the Worker's code/ });
    await textOf(job.send("DELETE"), 204);
  });
});
