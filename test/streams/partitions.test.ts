import { DurableStream, IdempotentProducer, stream } from "@durable-streams/client";
import { describe, expect, onTestFinished, test } from "vitest";
import { jsonOf, problemOf, type Row, textOf, useServer } from "../support/harness.ts";
import { changeElsewhere, crashPartition, probedWorker, usageOf } from "../support/probes.ts";
import { newTopic, numbered, type TestTopic } from "../support/topics.ts";
import { untilListeners } from "../worker/listeners.ts";

const server = useServer({ entry: probedWorker });
const longPoll = "/partitions/0?offset=now&live=long-poll&waitMs=60000";

/** The rows that the protocol's own client has got so far. */
async function tail(topic: TestTopic, live: "sse" | "long-poll", query = ""): Promise<Row[]> {
  const rows: Row[] = [];
  const response = await stream<Row>({
    url: `${server.url}${topic.path}/partitions/0${query}`,
    offset: "-1",
    live,
    // Otherwise the client gives SSE up after three short connections.
    sseResilience: { minConnectionDuration: 0 },
  });
  response.subscribeJson(({ items }) => void rows.push(...items));
  onTestFinished(() => response.cancel());
  return rows;
}

describe.each(["sse", "long-poll"] as const)("@durable-streams/client by %s", (live) => {
  test("tails a partition through a change of schema and a restart of its object", async () => {
    const topic = await newTopic(server);
    await topic.append(numbered(0, 3));
    const rows = await tail(topic, live);
    await untilListeners(topic, 1);
    await topic.append(numbered(3, 5));
    await expect.poll(() => rows).toEqual(numbered(0, 5));

    await changeElsewhere(topic, "PUT", { schema: "n INT, s STRING" });
    await crashPartition(topic);
    const row = { n: 5, s: "é\r\n\ndata: 😀" };
    await topic.append(row);
    await expect.poll(() => rows).toEqual([...numbered(0, 5), row]);
  });

  test("misses no row between its connections", async () => {
    const topic = await newTopic(server);
    const rows = await tail(topic, live, "?waitMs=5");
    for (const row of numbered(0, 30)) await topic.append(row);
    await expect.poll(() => rows).toEqual(numbered(0, 30));
  });
});

test("its producer writes each row once and in order, with five requests in flight", async () => {
  const topic = await newTopic(server);
  const handle = new DurableStream({
    url: `${server.url}${topic.path}/partitions/0`,
    contentType: "application/json",
  });
  const producer = new IdempotentProducer(handle, "p", { maxBatchBytes: 100 });
  for (const row of numbered(0, 300)) producer.append(JSON.stringify(row));
  await producer.flush();
  expect(await topic.rows()).toEqual(numbered(0, 300));
});

test("the pages of a catch-up read add up to the log, and only the last is up to date", async () => {
  const topic = await newTopic(server, { schema: "n INT, s STRING" });
  await topic.append(numbered(0, 3000).map((row) => ({ ...row, s: "x".repeat(1000) })));
  const pages: Row[][] = [];
  for (let offset = "-1", upToDate = false; !upToDate; ) {
    const response = await topic.send("GET", `/partitions/0?columns=n&offset=${offset}`);
    pages.push(await jsonOf(response));
    offset = response.headers.get("stream-next-offset") ?? "";
    upToDate = response.headers.has("stream-up-to-date");
  }
  expect(pages.length).toBeGreaterThan(1);
  expect(pages.flat()).toEqual(numbered(0, 3000));
  expect((await topic.send("HEAD", "/partitions/0")).headers.get("stream-next-offset")).toBe(
    "0000000000003000",
  );
});

test("an ETag holds until the schema changes", async () => {
  const topic = await newTopic(server);
  await topic.append({ n: 0 });
  const cached = { "if-none-match": (await topic.send("GET", "/partitions/0")).headers.get("etag") ?? "" };
  await textOf(topic.send("GET", "/partitions/0", undefined, cached), 304);
  await changeElsewhere(topic, "PUT", { schema: "n INT, s STRING" });
  expect(await jsonOf(topic.send("GET", "/partitions/0", undefined, cached))).toEqual([{ n: 0, s: null }]);
});

test("one append wakes every waiting reader, and none stays listening", async () => {
  const topic = await newTopic(server);
  const readers = numbered(0, 10).map(() => jsonOf(topic.send("GET", longPoll)));
  await untilListeners(topic, 10);
  await topic.append({ n: 1 });
  expect(await Promise.all(readers)).toEqual(Array(10).fill([{ n: 1 }]));
  await untilListeners(topic, 0);
});

test("a reader that has hung up stops listening once there are rows to send it", async () => {
  const topic = await newTopic(server);
  const { body } = await topic.send("GET", "/partitions/0?offset=now&live=sse");
  await untilListeners(topic, 1);
  await body?.cancel();
  await expect.poll(() => topic.append({ n: 0 }).then(() => usageOf(topic))).toMatchObject({ listeners: 0 });
});

test("the live readers of a deleted topic are told", async () => {
  const topic = await newTopic(server);
  const polled = topic.send("GET", longPoll);
  const events = await topic.send("GET", "/partitions/0?offset=now&live=sse");
  await untilListeners(topic, 2);
  await changeElsewhere(topic, "DELETE");
  await problemOf(polled, 404, "not_found");
  await expect(events.text()).rejects.toThrow("terminated");
});

test.each([
  ["GET", "0?offset=1", undefined, 400, "invalid_offset"],
  ["GET", "0?live=sse", undefined, 400, "invalid_offset"],
  ["GET", "1", undefined, 404, "not_found"],
  ["POST", "x", { n: 0 }, 404, "not_found"],
  ["POST", "0", [], 400, "no_rows"],
  ["POST", "0", [{ n: 0 }, { n: "bad" }], 400, "wrong_type"],
])("%s of partition %s with %j is refused", async (method, path, body, status, code) => {
  const topic = await newTopic(server);
  await problemOf(topic.send(method, `/partitions/${path}`, body), status, code);
  expect(await topic.rows()).toEqual([]);
});

describe("untyped streams", () => {
  const json = { "content-type": "application/json" };

  test("keep each message's text across a restart, and read from any message", async () => {
    const messages = ["12345678901234567890123", '{"a": ["],\\"", 1.10]}', '"é"'];
    await textOf(server.send("PUT", "/v1/stream/exact", `[${messages}]`, json), 201);
    await server.restart();
    for (const offset of [0, 1, 2, 3])
      expect(await textOf(server.fetch(`/v1/stream/exact?offset=${offset}`))).toBe(
        `[${messages.slice(offset)}]`,
      );
  });

  test("take an array that is longer than a segment", async () => {
    const messages = numbered(0, 250_000);
    await textOf(server.send("PUT", "/v1/stream/long", messages), 201);
    const read = await (await stream({ url: `${server.url}/v1/stream/long` })).json();
    expect(read.length).toBe(messages.length);
    expect(JSON.stringify(read) === JSON.stringify(messages)).toBe(true);
  });

  test("refuse a message over 1 MiB, and write none of its array", async () => {
    await textOf(server.send("PUT", "/v1/stream/large", [0]), 201);
    await problemOf(server.send("POST", "/v1/stream/large", [1, "x".repeat(2 ** 20)]), 413, "row_too_large");
    expect(await jsonOf(server.fetch("/v1/stream/large"))).toEqual([0]);
  });
});
