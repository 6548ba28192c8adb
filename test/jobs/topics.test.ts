import { describe, expect, test } from "vitest";
import { datasets } from "../support/datasets.ts";
import { jsonOf, problemOf, type Row, textOf, useServer } from "../support/harness.ts";
import { newTopic, numbered, TestTopic } from "../support/topics.ts";
import { byN } from "../tables/support.ts";
import { newJob, startService, TestJob } from "./support.ts";

const server = useServer();

function copying(source: TestTopic, sink: TestTopic, more: Row = {}): Row {
  return { source: { topic: source.name }, sink: { topic: sink.name }, ...more };
}

describe("from a topic to a topic", () => {
  test("a missing sink is made like the source, and gets old and new rows in order", async () => {
    const [source, sink] = [await newTopic(server, { partitions: 3, key: "n" }), new TestTopic(server)];
    await source.append(numbered(0, 1000));
    const job = await newJob(server, copying(source, sink));
    expect(await jsonOf(sink.send("GET", ""))).toMatchObject({ ddl: "n INT", partitions: 3, key: "n" });
    await job.reaches({ state: "running", rows: 1000, failed: 0, lag: 0, lastError: null });
    for (const row of numbered(1000, 1020)) await source.append(row);
    await job.reaches({ rows: 1020, lag: 0 });
    expect(await sink.rows()).toEqual(await source.rows());
  });

  test.each(datasets.slice(1))("$name arrives byte for byte", async ({ ddl, ndjson }) => {
    const [source, sink] = [await newTopic(server, { schema: ddl }), new TestTopic(server)];
    const { rows } = await source.append(ndjson());
    await (await newJob(server, copying(source, sink))).reaches({ rows, lag: 0 });
    expect((await textOf(sink.send("GET", "/rows"))) === (await textOf(source.send("GET", "/rows")))).toBe(
      true,
    );
  });

  test("a sink with its own key and types gets the rows as an append would place them", async () => {
    const layout = { schema: "note STRING, N BIGINT", partitions: 4, key: "N" };
    const [source, sink, direct] = [
      await newTopic(server),
      await newTopic(server, layout),
      await newTopic(server, layout),
    ];
    await Promise.all([source.append(numbered(0, 500)), direct.append(numbered(0, 500))]);
    await (await newJob(server, copying(source, sink, { checkpointRows: 70 }))).reaches({ rows: 500 });
    expect(await sink.rows()).toEqual(await direct.rows());
  });

  test("from latest leaves out what was there", async () => {
    const [source, sink] = [await newTopic(server), new TestTopic(server)];
    await source.append(numbered(0, 5));
    const job = await newJob(server, {
      source: { topic: source.name, from: "latest" },
      sink: { topic: sink.name },
    });
    await source.append(numbered(5, 7));
    await job.reaches({ rows: 2, lag: 0 });
    expect(await sink.rows()).toEqual(numbered(5, 7));
  });

  test("a topic read as a table is copied once, with its options", async () => {
    const [source, sink] = [await newTopic(server, { schema: "n INT, s STRING" }), new TestTopic(server)];
    await source.append(numbered(0, 100));
    const options = { columns: "n", partitionSize: 9 };
    const job = await newJob(server, { source: { table: source.name, options }, sink: { topic: sink.name } });
    await job.reaches({ state: "done", rows: 100, lag: 0 });
    expect(byN(await sink.rows())).toEqual(numbered(0, 100));
  });

  test("a paused job moves nothing and shows its lag, until it is resumed", async () => {
    const [source, sink, witness] = [await newTopic(server), new TestTopic(server), new TestTopic(server)];
    const [job, other] = [
      await newJob(server, copying(source, sink)),
      await newJob(server, copying(source, witness)),
    ];
    expect(await job.pause()).toMatchObject({ state: "paused" });
    await source.append(numbered(0, 10));
    await other.reaches({ rows: 10 });
    expect(await job.status()).toMatchObject({ state: "paused", rows: 0, lag: 10 });
    expect(await job.resume()).toMatchObject({ state: "running" });
    await job.reaches({ rows: 10, lag: 0 });
  });

  test("a job made again under its name starts anew", async () => {
    const [source, sink] = [await newTopic(server), new TestTopic(server)];
    await source.append(numbered(0, 2));
    const job = await newJob(server, copying(source, sink));
    await job.reaches({ rows: 2 });
    await textOf(job.send("DELETE"), 204);
    await problemOf(job.send("GET"), 404, "not_found");
    await textOf(job.send("PUT", "", copying(source, sink)), 201);
    await job.reaches({ rows: 2 });
    expect(await sink.rows()).toEqual([...numbered(0, 2), ...numbered(0, 2)]);
  });

  test("a new column holds the job up until the sink has it too", async () => {
    const [source, sink] = [await newTopic(server), new TestTopic(server)];
    const job = await newJob(server, copying(source, sink));
    await textOf(source.send("PUT", "", { schema: "n INT, s STRING" }));
    await source.append({ n: 1, s: "new" });
    await job.reaches({ rows: 0, lag: 1, lastError: /has no column "s"/ });
    await textOf(sink.send("PUT", "", { schema: "n INT, s STRING" }));
    await job.reaches({ rows: 1, lastError: null });
    expect(await sink.rows()).toEqual([{ n: 1, s: "new" }]);
  });

  test("old rows that added columns have made far larger all arrive", async () => {
    const [source, sink] = [await newTopic(server), new TestTopic(server)];
    await source.append(numbered(0, 20_000));
    await textOf(
      source.send("PUT", "", { schema: `n INT, ${numbered(0, 50).map(({ n }) => `c${n} BIGINT`)}` }),
    );
    await (await newJob(server, copying(source, sink))).reaches({ rows: 20_000, lag: 0 });
    expect(await sink.rows("columns=n")).toEqual(numbered(0, 20_000));
  });

  test("a row that the sink cannot hold stops the job, or else becomes a dead letter", async () => {
    const [source, sink, dead] = [
      await newTopic(server),
      await newTopic(server, { schema: "n TINYINT" }),
      new TestTopic(server),
    ];
    await source.append([{ n: 1 }, { n: 300 }, { n: 2 }]);
    const job = await newJob(server, copying(source, sink));
    await job.reaches({ state: "failed", lastError: /offset 1.*deadLetter.*"n"/ });
    await textOf(job.send("PUT", "", copying(source, sink, { deadLetter: dead.name })));
    await job.reaches({ state: "running", rows: 2, failed: 1, lag: 0, lastError: null });
    expect(await sink.rows()).toEqual([{ n: 1 }, { n: 2 }]);
    expect(await dead.rows()).toMatchObject([
      {
        job: job.name,
        partition: 0,
        offset: 1,
        stage: "sink",
        error: expect.stringContaining("300"),
        row: '{"n":300}',
      },
    ]);
  });

  test("rows that retention took are reported, and a resume goes on without them", async () => {
    const [source, sink] = [await newTopic(server, { retention: { seconds: 1 } }), new TestTopic(server)];
    const job = await newJob(server, copying(source, sink));
    await job.pause();
    await source.append(numbered(0, 3));
    await expect.poll(() => source.offsets()).toMatchObject([{ start: 3 }]);
    await textOf(source.send("PUT", "", { schema: "n INT" }));
    await source.append({ n: 3 });
    await job.resume();
    await job.reaches({ state: "failed", lastError: /Retention deleted 3 rows/ });
    await job.resume();
    await job.reaches({ state: "running", rows: 1, failed: 3, lag: 0 });
  });

  test("a job whose source is deleted fails, and does not read a namesake", async () => {
    const [source, sink] = [await newTopic(server), new TestTopic(server)];
    const job = await newJob(server, copying(source, sink));
    await textOf(source.send("DELETE", ""), 204);
    await job.reaches({ state: "failed", lastError: /has been deleted/ });
    await textOf(source.send("PUT", "", { schema: "n INT" }), 201);
    await source.append({ n: 1 });
    await job.resume();
    await job.reaches({ state: "failed", rows: 0 });
  });
});

describe("definitions", () => {
  const refusal = async (definition: Row) =>
    (await problemOf(new TestJob(server).send("PUT", "", definition), 400, "invalid_option")).detail;

  test("a job reads back with its defaults, and without its credentials", async () => {
    const source = { topic: (await newTopic(server)).name };
    const sinks = [
      { url: `${server.url}/healthz`, headers: { "x-key": "hunter2" } },
      {
        kafka: {
          brokers: [new URL(server.url).host],
          topic: "t",
          sasl: { username: "ann", password: "hunter2" },
        },
      },
      { topic: "copy", server: server.url, token: "hunter2" },
    ];
    for (const sink of sinks) {
      const job = await newJob(server, { source, sink });
      expect(await job.status()).toMatchObject({
        name: job.name,
        source: { from: "earliest" },
        transform: null,
        deadLetter: null,
        state: "running",
      });
      expect(await textOf(server.fetch("/v1/jobs"))).toContain(job.name);
      expect((await textOf(job.send("GET"))) + (await textOf(server.fetch("/v1/jobs")))).not.toContain(
        "hunter2",
      );
    }
  });

  test("tuning may change, but not the source or the sink", async () => {
    const [source, other, sink] = [await newTopic(server), await newTopic(server), new TestTopic(server)];
    const job = await newJob(server, copying(source, sink));
    await textOf(job.send("PUT", "", copying(source, sink, { checkpointRows: 5 })));
    await problemOf(job.send("PUT", "", copying(other, sink)), 409, "incompatible_change");
    await problemOf(job.send("PUT", "", copying(source, other)), 409, "incompatible_change");
  });

  test("a job that would feed its own source is refused", async () => {
    const [a, b, c] = [await newTopic(server), await newTopic(server), await newTopic(server)];
    const source = { topic: a.name };
    await newJob(server, copying(b, c));
    await newJob(server, copying(c, a));
    for (const definition of [
      copying(a, a),
      copying(a, b),
      copying(a, new TestTopic(server), { deadLetter: a.name }),
      { source: { table: a.name }, sink: source },
      { source, sink: { topic: a.name, server: `${server.url}/` } },
      { source, sink: { url: `${server.url + a.path}/rows` } },
    ])
      expect(await refusal(definition)).toMatch(/feed its own source/);
  });

  test("so is one that reaches its source under another address", async () => {
    const { name } = await newTopic(server);
    const relay = await startService(({ method, target }) => server.send(method, target));
    const job = await newJob(server, {
      source: { topic: name },
      sink: { topic: name, server: relay.url },
    });
    await job.reaches({ state: "failed", lastError: /feed its own source/ });
  });

  test.each<[Row, RegExp]>([
    [{ source: "clicks" }, /source.*topic, table/],
    [{ source: { topic: "absent" } }, /source\.topic.*"absent"/],
    [{ source: { table: "absent" } }, /source\.table.*"absent"/],
    [{ sink: { listener: true } }, /sink.*topic, url, kafka/],
    [{ sink: { topic: "out", url: "http://HOST/" } }, /url/],
    [{ sink: { url: "ftp://HOST/" } }, /sink\.url.*http/],
    [{ sink: { topic: "out", token: "t" } }, /"server"/],
    [{ sink: { kafka: { brokers: ["http://HOST"], topic: "t" } } }, /host:port/],
    [{ sink: { kafka: { brokers: ["HOST"], topic: "t", key: "m" } } }, /no column "m"/],
    [{ sink: { url: "http://HOST/", headers: { key: { secret: "UPSTREAM_UNSET" } } } }, /UPSTREAM_UNSET/],
    [{ transform: "absent" }, /transform.*"absent"/],
    [{ deadletter: "dead" }, /deadletter/],
    [{ deadLetter: "out" }, /deadLetter.*another topic/],
  ])("%j is refused", async (change, cause) => {
    const source = { topic: (await newTopic(server)).name };
    const filledIn = JSON.parse(JSON.stringify(change).replace("HOST", new URL(server.url).host));
    expect(await refusal({ source, sink: { topic: "out" }, ...filledIn })).toMatch(cause);
  });

  test("a topic that could take none of the rows is refused", async () => {
    const [source, other] = [await newTopic(server), await newTopic(server, { schema: "m INT" })];
    expect(await refusal(copying(source, other))).toMatch(/has no column "n"/);
    expect(await refusal(copying(source, new TestTopic(server), { deadLetter: other.name }))).toMatch(
      /as a deadLetter/,
    );
  });

  test("a credential that was read back is not taken for the credential", async () => {
    const source = { topic: (await newTopic(server)).name };
    const job = await newJob(server, {
      source,
      sink: { topic: "copy", server: server.url, token: "hunter2" },
    });
    expect(await refusal({ source, sink: (await job.status()).sink })).toMatch(/reads back/);
  });
});
