// Jobs whose source, transform or sink is someone else's server.
import { tableFromIPC } from "apache-arrow";
import { describe, expect, test } from "vitest";
import { type Row, useServer } from "../support/harness.ts";
import { newTopic, numbered, TestTopic } from "../support/topics.ts";
import { breakAfter, type ForeignTable, lines, rowsType } from "../tables/foreign-server.ts";
import { byN, startForeign } from "../tables/support.ts";
import { define, newJob, startService, status } from "./support.ts";

const server = useServer({ vars: { EDGEFRAME_OPEN: "1", UPSTREAM_KEY: "k3y-of-the-sink" } });

async function topicOf(rows: Row[]) {
  const topic = await newTopic(server);
  await topic.append(rows);
  return { topic: topic.name };
}

describe("a URL as the sink", () => {
  test("gets JSON arrays in order, each under a key of its own", async () => {
    const sink = await startService(() => status(204));
    const target = { url: sink.url, maxBatchSize: 4, headers: { "x-key": { secret: "UPSTREAM_KEY" } } };
    await (await newJob(server, { source: await topicOf(numbered(0, 10)), sink: target })).reaches({
      rows: 10,
    });
    expect(sink.received.map(({ json }) => json())).toEqual([
      numbered(0, 4),
      numbered(4, 8),
      numbered(8, 10),
    ]);
    expect(new Set(sink.received.map(({ headers }) => headers["idempotency-key"])).size).toBe(3);
    expect(sink.received[0]?.headers).toMatchObject({
      "content-type": "application/json",
      "x-key": "k3y-of-the-sink",
    });
  });

  test("may get Arrow", async () => {
    const sink = await startService(() => status(204));
    await (
      await newJob(server, {
        source: await topicOf(numbered(0, 3)),
        sink: { url: sink.url, format: "arrow" },
      })
    ).reaches({ rows: 3 });
    expect(sink.received.map(({ body }) => [...(tableFromIPC(body).getChild("n") ?? [])])).toEqual([
      [0, 1, 2],
    ]);
  });

  test("that fails shows in lastError, and is asked again ever later, with the same key and body", async () => {
    let isUp = false;
    const sink = await startService(({ headers }) =>
      status(isUp ? 200 : 503, `Down, dear ${headers["x-key"]}`),
    );
    const target = { url: sink.url, headers: { "x-key": { secret: "UPSTREAM_KEY" } } };
    const job = await newJob(server, { source: await topicOf(numbered(0, 3)), sink: target });
    await job.reaches({ state: "running", rows: 0, lag: 3, lastError: /answered 503: Down, dear/ });
    expect((await job.status()).lastError).not.toContain("k3y");
    await expect.poll(() => sink.received.length).toBeGreaterThan(2);
    isUp = true;
    await job.reaches({ rows: 3, lag: 0, lastError: null });
    expect(
      new Set(sink.received.map(({ headers, body }) => `${headers["idempotency-key"]}${body}`)).size,
    ).toBe(1);
    const [third = 0, fourth = 0] = sink.received.slice(2).map(({ at }) => at);
    expect(fourth - third).toBeGreaterThan(450);
  });

  test("that sends Retry-After is left alone for that long", async () => {
    const sink = await startService(
      ({ number }) => number > 1 || new Response(null, { status: 429, headers: { "retry-after": "1" } }),
    );
    await (await newJob(server, { source: await topicOf([{ n: 1 }]), sink: { url: sink.url } })).reaches({
      rows: 1,
    });
    const [first = 0, second = 0] = sink.received.map(({ at }) => at);
    expect(second - first).toBeGreaterThan(1000);
  });

  test("that hangs up or falls silent is asked again", async () => {
    const sink = await startService(({ number }, raw) =>
      number === 1 ? void raw.destroy() : number === 2 ? undefined : status(200),
    );
    const job = await newJob(server, {
      source: await topicOf(numbered(0, 3)),
      sink: { url: sink.url, timeoutMs: 500 },
    });
    await job.reaches({ rows: 3, lastError: null });
    expect(sink.received.at(2)?.json()).toEqual(numbered(0, 3));
  });

  test("that refuses one row still gets the others", async () => {
    const taken: Row[] = [];
    const sink = await startService(({ json }) =>
      json<Row[]>().some(({ n }) => n === 6) ? status(422, "No sixes") : taken.push(...json<Row[]>()),
    );
    const dead = new TestTopic(server);
    const job = await newJob(server, {
      source: await topicOf(numbered(0, 10)),
      sink: { url: sink.url },
      deadLetter: dead.name,
    });
    await job.reaches({ rows: 9, failed: 1, lag: 0 });
    expect(taken).toEqual([...numbered(0, 6), ...numbered(7, 10)]);
    expect(await dead.rows()).toMatchObject([
      { stage: "sink", status: 422, error: expect.stringContaining("No sixes"), row: '{"n":6}' },
    ]);
  });

  test("that refuses a row stops a job with no deadLetter, which offers it again when resumed", async () => {
    let isStrict = true;
    const sink = await startService(() => status(isStrict ? 400 : 200));
    const job = await newJob(server, { source: await topicOf(numbered(0, 2)), sink: { url: sink.url } });
    await job.reaches({ state: "failed", rows: 0, failed: 0, lag: 2, lastError: /answered 400/ });
    isStrict = false;
    await job.resume();
    await job.reaches({ state: "running", rows: 2, failed: 0 });
  });
});

describe("a transform", () => {
  async function doubling(more: Row) {
    const upstream = await startService(({ json, number }) => {
      const { n } = json<{ n: number }>();
      return n === 3 ? status(404, "No threes") : number === 1 ? status(503) : { twice: 2 * n };
    });
    const transform = await define(server, "transforms", { url: upstream.url, output: "twice INT" });
    const sink = new TestTopic(server);
    const job = await newJob(server, {
      source: await topicOf(numbered(0, 100)),
      transform,
      sink: { topic: sink.name },
      ...more,
    });
    return { job, sink };
  }
  const doubled = numbered(0, 100).map(({ n }) => ({ n, output: { twice: 2 * n }, error: null }));

  test("sends the rows that it fails on to the deadLetter, with the cause", async () => {
    const dead = new TestTopic(server);
    const { job, sink } = await doubling({ deadLetter: dead.name });
    await job.reaches({ rows: 99, failed: 1, lag: 0 });
    expect(await sink.rows()).toEqual(doubled.toSpliced(3, 1));
    expect(await dead.rows()).toMatchObject([
      { offset: 3, stage: "transform", status: 404, response: "No threes", row: '{"n":3}' },
    ]);
  });

  test("without a deadLetter passes them on, with their errors", async () => {
    const { job, sink } = await doubling({});
    await job.reaches({ rows: 100, failed: 1, lag: 0 });
    expect(await sink.rows()).toMatchObject(
      doubled.map((row) => (row.n === 3 ? { n: 3, output: null, error: { status: 404 } } : row)),
    );
  });

  test("that hangs does not hold up a pause, and none of its rows counts as failed", async () => {
    let isUp = false;
    const upstream = await startService(() => (isUp ? "fine" : undefined));
    const transform = await define(server, "transforms", { url: upstream.url });
    const job = await newJob(server, {
      source: await topicOf(numbered(0, 10)),
      transform,
      sink: { topic: new TestTopic(server).name },
      deadLetter: "unused",
    });
    await expect.poll(() => upstream.received.length).toBe(6);
    expect(await job.pause()).toMatchObject({ state: "paused", rows: 0, failed: 0 });
    await expect.poll(() => upstream.received.every(({ ended }) => ended)).toBe(true);
    isUp = true;
    await job.resume();
    await job.reaches({ rows: 10, failed: 0 });
  });
});

describe("a table as the source", () => {
  async function copying(table: Omit<ForeignTable, "columns">, more: Row = {}) {
    const { upstream, options } = await startForeign({ columns: { n: "integer" }, ...table });
    const source = { table: await define(server, "tables", { options, maxAttempts: 1 }) };
    const sink = new TestTopic(server);
    return { upstream, sink, job: await newJob(server, { source, sink: { topic: sink.name }, ...more }) };
  }

  test("runs so many partitions at a time, and is done after the last", async () => {
    const partitions = ["", ...numbered(0, 8).map((row) => lines([row]))];
    const { upstream, sink, job } = await copying({ partitions }, { concurrency: 1 });
    await job.reaches({ state: "done", rows: 8, failed: 0, lag: 0, lastError: null });
    expect(await sink.rows()).toEqual(numbered(0, 8));
    expect(upstream.mostAtOnce).toBe(1);
    expect(await job.resume()).toMatchObject({ state: "done", rows: 8 });
  });

  test("with no partitions is done at once, and its sink is there", async () => {
    const { sink, job } = await copying({ partitions: [] });
    await job.reaches({ state: "done", rows: 0 });
    expect(await sink.rows()).toEqual([]);
  });

  test("that cannot be planned shows in lastError until it can", async () => {
    let isUp = false;
    const { job } = await copying({
      partitions: ['{"n":1}\n'],
      intercept: () => (isUp ? undefined : status(502)),
    });
    await job.reaches({ state: "running", lag: null, lastError: /GetTable.*502/ });
    isUp = true;
    await job.reaches({ state: "done", rows: 1, lastError: null });
  });

  test("whose partition breaks off and comes back different gives only the second version", async () => {
    const second = numbered(1_000_000, 1_000_010);
    const { sink, job } = await copying({
      partitions: [
        (reply, attempt) =>
          attempt === 1
            ? breakAfter(reply, lines(numbered(0, 600_000)))
            : reply.writeHead(200, rowsType).end(lines(second)),
      ],
    });
    await job.reaches({ state: "done", rows: 10 });
    expect(await sink.rows()).toEqual(second);
  });

  const withBadRows = '{"n":1}\n{"n":"two"}\n{"n":3\n{"n":4}\n';

  test("sends its bad rows to the deadLetter as they came", async () => {
    const dead = new TestTopic(server);
    const { sink, job } = await copying({ partitions: [withBadRows] }, { deadLetter: dead.name });
    await job.reaches({ state: "done", rows: 2, failed: 2 });
    expect(byN(await sink.rows())).toEqual([{ n: 1 }, { n: 4 }]);
    expect(await dead.rows()).toMatchObject([
      { stage: "source", error: expect.stringMatching(/Row 2, field "n"/), row: '{"n":"two"}' },
      { stage: "source", row: '{"n":3' },
    ]);
  });

  test("with a bad row and no deadLetter stops the job", async () => {
    const { job } = await copying({ partitions: [withBadRows] });
    await job.reaches({ state: "failed", rows: 0, lastError: /deadLetter.*Row 2/ });
  });

  test("that ends in half a row is not done, even with a deadLetter", async () => {
    const { job } = await copying({ partitions: ['{"n":1}\n{"n":'] }, { deadLetter: "unused" });
    await job.reaches({ state: "running", rows: 0, failed: 0, lastError: /middle of a row/ });
  });
});
