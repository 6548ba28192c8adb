import { expect, test } from "vitest";
import { jsonOf, problemOf, textOf, useServer } from "../support/harness.ts";
import { crashPartition, probedWorker, queryPartition, usageOf } from "../support/probes.ts";
import { newTopic, numbered, type TestTopic } from "../support/topics.ts";
import { subscribe } from "./subscriber.ts";

const server = useServer({
  entry: probedWorker,
  vars: { EDGEFRAME_OPEN: "1", EDGEFRAME_PARTITION_BYTES: String(1024 * 1024) },
});

/** Four segments of ten rows, and a subscription that has read none. */
async function filled() {
  const topic = await newTopic(server);
  const subscriber = await subscribe(topic);
  for (let start = 0; start < 40; start += 10) await topic.append(numbered(start, start + 10));
  return { topic, subscriber };
}

async function retain(topic: TestTopic, retention: object, start: number, schema = "n INT"): Promise<void> {
  await textOf(topic.send("PUT", "", { schema, retention }));
  await expect.poll(() => topic.offsets()).toMatchObject([{ start }]);
}

test("old rows go with no further request, and their offsets are never used again", async () => {
  const topic = await newTopic(server, { retention: { seconds: 1 } });
  await topic.append(numbered(0, 5));
  await expect.poll(() => queryPartition(topic, "SELECT end FROM segments")).toEqual([]);
  await expect.poll(async () => (await usageOf(topic)).alarm).toBeNull();
  await crashPartition(topic);
  expect(await topic.offsets()).toEqual([{ partition: 0, start: 5, end: 5, bytes: 0 }]);
  expect((await topic.append({ n: 5 })).offsets).toEqual([{ partition: 0, start: 5, end: 6 }]);
});

test("age takes only the rows that are due, and the alarm is set for the next", async () => {
  const { topic } = await filled();
  await queryPartition(topic, "UPDATE segments SET time = time - 7200000 WHERE end <= 20");
  await crashPartition(topic);
  await retain(topic, { seconds: 3600 }, 20);
  expect(await topic.rows()).toEqual(numbered(20, 40));
  const [oldest] = await queryPartition(topic, "SELECT min(time) AS time FROM segments");
  await expect.poll(async () => (await usageOf(topic)).alarm).toBe(Number(oldest?.time) + 3_600_000);
});

test("size takes the oldest segments, but never the newest", async () => {
  const { topic } = await filled();
  const [{ bytes } = { bytes: 0 }] = await topic.offsets();
  await retain(topic, { bytes: bytes / 2 }, 20);
  await topic.append(numbered(40, 50));
  await expect.poll(() => topic.offsets()).toEqual([{ partition: 0, start: 30, end: 50, bytes: bytes / 2 }]);
  await retain(topic, { bytes: 1 }, 40);
  await expect.poll(async () => (await usageOf(topic)).alarm).toBeNull();
  expect(await topic.rows()).toEqual(numbered(40, 50));
});

test("a reader below the start is told the earliest offset", async () => {
  const { topic } = await filled();
  await retain(topic, { bytes: 1 }, 30);
  for (const path of ["/rows?start=29", "/partitions/0?offset=0", "/partitions/0?offset=0&live=sse"])
    expect(await problemOf(topic.send("GET", path), 410, "rows_expired")).toMatchObject({ earliest: 30 });
  expect(await jsonOf(topic.send("GET", "/partitions/0?offset=-1"))).toEqual(numbered(30, 40));
});

test("a subscription that is overtaken gets one 410 with the count, and goes on", async () => {
  const { topic, subscriber } = await filled();
  const { lease } = await subscriber.fetch("maxRows=4&leaseMs=600000");
  await retain(topic, { bytes: 1 }, 30);
  await textOf(subscriber.ack(lease), 204);
  expect(await problemOf(subscriber.send("POST", "/fetch"), 410, "rows_expired")).toMatchObject({ lost: 26 });
  expect((await subscriber.drain()).flat()).toEqual(numbered(30, 40));
  expect(await subscriber.describe()).toMatchObject({ lag: 0, lost: 26 });
});

test("a repeat writes nothing even when its rows have gone", async () => {
  const topic = await newTopic(server);
  const first = await topic.append({ n: 0 }, { "idempotency-key": "k" });
  await topic.append({ n: 1 });
  await retain(topic, { bytes: 1 }, 1);
  expect(await topic.append({ n: 0 }, { "idempotency-key": "k" })).toEqual(first);
  expect(await topic.rows()).toEqual([{ n: 1 }]);
});

test("a full partition refuses appends and stays readable, until retention frees room", async () => {
  const topic = await newTopic(server, { schema: "s STRING" });
  const row = { s: "x".repeat(400_000) };
  await topic.append(row);
  await topic.append(row);
  expect(await problemOf(topic.send("POST", "/rows", row), 409, "partition_full")).toMatchObject({
    outcome: "not-written",
  });
  expect(await topic.rows()).toHaveLength(2);
  await retain(topic, { bytes: 1 }, 1, "s STRING");
  expect((await topic.append(row)).offsets).toMatchObject([{ start: 2 }]);
});
