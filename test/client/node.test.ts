import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { t } from "../../client/index.ts";
import {
  type ExecutorOptions,
  fileSink,
  fileSource,
  runExecutor,
  tableSource,
  topicSink,
  topicSource,
} from "../../client/node/index.ts";
import { type Batch, fromRows, type Pipeline, pipeline, toRows } from "../../pipeline/index.ts";
import { type RunningApp, startApp } from "../../testing/index.ts";
import { newFolder } from "../cli/support.ts";
import { datasets } from "../support/datasets.ts";
import { delays } from "./delays.ts";
import { isAppend, startProxy } from "./proxy.ts";
import { newName, newTopic, numbered, numbers, take } from "./support.ts";

const token = "root-token-of-these-tests";
let app: RunningApp;
beforeAll(async () => {
  app = await startApp({ entry: "test/client/worker.ts", token });
});
afterAll(() => app.stop());

async function rowsIn(batches: AsyncIterable<Batch> | Batch[]): Promise<unknown[]> {
  return (await take(batches, Infinity)).flatMap((batch) => toRows(batch));
}

async function executed<In, Out>(
  stages: Pipeline<In, Out>,
  options: ExecutorOptions<keyof Out & string> = {},
) {
  const endpoint = app.client.endpoint(newName());
  await endpoint.define({ schema: stages.input, maxWaitMs: 20 });
  const stop = new AbortController();
  const running = runExecutor(endpoint, stages, { ...options, signal: stop.signal });
  onTestFinished(() => {
    stop.abort();
    return running;
  });
  return endpoint;
}

test("one pipeline gives the same rows over a file, a table, a topic and an endpoint", async () => {
  const flights =
    datasets
      .find(({ name }) => name === "flights-20k")
      ?.rows()
      .slice(0, 100) ?? [];
  const [input, output] = [join(newFolder(), "flights.json"), join(newFolder(), "delays.ndjson")];
  writeFileSync(input, JSON.stringify(flights));
  const file = () => fileSource(input, { schema: delays.input });
  await fileSink(output).write(delays.run(file()));
  const expected = readFileSync(output, "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(expected).toHaveLength(flights.filter(({ delay }) => Number(delay) > 0).length);

  const topic = app.client.topic("flights");
  await topicSink(topic).write(file());
  expect(await rowsIn(delays.run(topicSource(topic)))).toEqual(expected);
  expect(await rowsIn(delays.run(tableSource(app.client.table("flights"))))).toEqual(expected);
  for (const endpoint of [app.client.endpoint("in-worker"), await executed(delays)]) {
    const replies = await Promise.all(flights.map((flight) => endpoint.call(flight)));
    expect(replies.filter((reply) => reply !== null)).toEqual(expected);
  }
});

test.each(["rows.json", "rows.ndjson.gz", "rows.arrow"])("%s reads back as it was written", async (name) => {
  const path = join(newFolder(), name);
  const schema = t.struct({ id: t.long, tags: t.array(t.string) });
  const rows = [{ id: 2n ** 62n + 1n, tags: ["é", null] }];
  expect(await fileSink(path).write([fromRows(schema, rows)])).toEqual({ rows: 1 });
  expect(await rowsIn(fileSource(path))).toEqual(rows);
  await fileSink(path, { schema }).write([]);
  expect(await rowsIn(fileSource(path, { schema }))).toEqual([]);
});

describe("topics", () => {
  test("a sink keeps to maxPacketSize", async () => {
    const proxy = await startProxy(app.url, () => undefined);
    const topic = await newTopic({ url: proxy.url, token });
    await topicSink(topic, { maxPacketSize: 2000 }).write([fromRows(numbered, numbers(2000))]);
    expect(Math.max(...proxy.seen.filter(isAppend).map(({ bytes }) => bytes))).toBeLessThanOrEqual(2000);
    expect(await topic.read().toArray()).toEqual(numbers(2000));
  });

  test("a source adds the time of arrival, however it reads", async () => {
    const topic = await newTopic({ url: app.url, token });
    await topic.append(numbers(1));
    const _TIMESTAMP_ = (await topic.read({ meta: true }).toArray())[0]?._timestamp;
    for (const way of [{}, { follow: true }, { subscription: "s" }]) {
      const batches = await take(
        topicSource(topic, { ...way, from: "earliest", includesTimestamp: true }),
        1,
      );
      expect(await rowsIn(batches)).toEqual([{ n: 0, _TIMESTAMP_ }]);
    }
    const named = (timestampColumnName: string) =>
      rowsIn(topicSource(topic, { includesTimestamp: true, timestampColumnName }));
    expect(await named("at")).toEqual([{ n: 0, at: _TIMESTAMP_ }]);
    await expect(named("n")).rejects.toThrow("timestampColumnName");
  });

  test("a source waits msFetchPeriod between fetches", async () => {
    const proxy = await startProxy(app.url, () => undefined);
    const topic = await newTopic({ url: proxy.url, token });
    await topic.append(numbers(2));
    const options = { subscription: "s", from: "earliest", maxRows: 1, msFetchPeriod: 200 } as const;
    expect(await rowsIn(await take(topicSource(topic, options), 2))).toEqual(numbers(2));
    const [first, second] = proxy.seen.filter(({ url }) => url.includes("/fetch"));
    expect(Number(second?.time) - Number(first?.time)).toBeGreaterThanOrEqual(199);
  });
});

describe("an executor", () => {
  test("fails a bad row alone, answers early, appends, and outlasts a restart", async () => {
    const seen = await newTopic({ url: app.url, token });
    const stages = pipeline(numbered)
      .replyEarly(({ n }) => (n === 0 ? new Response("early", { status: 418 }) : undefined))
      .appendTo(seen.name)
      .withColumn("text", t.string, ({ n }) => {
        if (n === 1) throw new Error("a secret");
        return n === 2 ? "x".repeat(1_100_000) : `n is ${n}`;
      });
    const errors: unknown[] = [];
    const endpoint = await executed(stages, {
      reply: "text",
      concurrency: 2,
      onError: (error) => errors.push(error),
    });
    const replies = await Promise.all(numbers(4).map((row) => endpoint.call(row).catch((error) => error)));
    expect(replies).toMatchObject([
      { status: 418, body: "early" },
      { status: 500 },
      { status: 500 },
      "n is 3",
    ]);
    expect(replies[1]).toHaveProperty("body", expect.not.stringContaining("secret"));
    expect(errors).toContainEqual(new Error("a secret"));
    expect(await seen.read().toArray()).toHaveLength(3);

    await app.restart();
    expect(await endpoint.result(await endpoint.submit({ n: 4 }, { idempotent: true }))).toBe("n is 4");
  });

  test("gets bytes as they are, whatever holds them", async () => {
    const echo = await executed(pipeline(t.struct({ body: t.binary })), { reply: "body" });
    const bytes = Uint8Array.of(0, 255, 7);
    const replies = [bytes, bytes.buffer, new DataView(bytes.buffer), new Blob([bytes])].map((body) =>
      echo.call(body),
    );
    expect(await Promise.all(replies)).toEqual(Array(4).fill(bytes));
    await expect(echo.call({ body: new Blob([bytes]) })).rejects.toThrow("A Blob has no JSON");
  });

  test("throws for what no wait will mend", async () => {
    await expect(runExecutor(app.client.endpoint("absent"), delays)).rejects.toMatchObject({ status: 404 });
    expect((await app.fetch("/v1/topics")).status).toBe(401);
  });
});
