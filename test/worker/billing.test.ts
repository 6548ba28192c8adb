import { expect, test } from "vitest";
import { jsonOf, textOf, useServer } from "../support/harness.ts";
import { crashPartition, probedWorker, queryPartition, usageOf } from "../support/probes.ts";
import { newTopic, numbered, type TestTopic } from "../support/topics.ts";
import { untilListeners } from "./listeners.ts";
import { subscribe } from "./subscriber.ts";

const server = useServer({ entry: probedWorker });
const producer = { "producer-id": "p", "producer-epoch": "0", "producer-seq": "0" };

async function costOf(topic: TestTopic, work: () => Promise<unknown>) {
  await usageOf(topic);
  await work();
  const { rowsRead, rowsWritten, alarmsSet } = await usageOf(topic);
  return { read: rowsRead, written: rowsWritten + alarmsSet };
}

/** A log of one-row segments a millisecond apart, whose first and last can be read. */
async function topicOfSegments(count: number): Promise<TestTopic> {
  const topic = await newTopic(server);
  await topic.append({ n: 0 });
  await queryPartition(
    topic,
    `WITH RECURSIVE counter(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter WHERE n < ${count - 2})
     INSERT INTO segments SELECT n + 1, n, n, n * end_byte, (n + 1) * end_byte, 0, data FROM counter, segments;
     UPDATE segments SET time = 0 WHERE end = 1`,
  );
  await crashPartition(topic);
  await topic.append({ n: count - 1 });
  return topic;
}

test.each([
  ["a plain append", {}, 1],
  ["the first with a key, which also sets the alarm", { "idempotency-key": "k" }, 3],
  ["a producer's", producer, 2],
  ["one with Stream-Seq", { "stream-seq": "a" }, 2],
])("%s writes only what it must", async (_, headers, written) => {
  const topic = await topicOfSegments(3);
  const append = () => topic.send("POST", "/partitions/0", numbered(0, 1000), headers);
  expect(await costOf(topic, append)).toMatchObject({ written });
});

test("a later key writes one row beside its segment, and a repeat none", async () => {
  const topic = await newTopic(server, { retention: { seconds: 3600 } });
  const append = (key: string) => costOf(topic, () => topic.append({ n: 0 }, { "idempotency-key": key }));
  await append("first");
  expect([await append("second"), await append("second")]).toMatchObject([{ written: 2 }, { written: 0 }]);
});

test("a topic with no deadline sets no alarm, and reads write nothing", async () => {
  const topic = await newTopic(server);
  await topic.append(numbered(0, 10));
  const subscriber = await subscribe(topic);
  const reads = () => Promise.all([topic.rows(), topic.offsets(), subscriber.fetch(), subscriber.describe()]);
  expect(await costOf(topic, reads)).toMatchObject({ written: 0 });
  await topic.append(numbered(0, 10));
  expect(await costOf(topic, () => subscriber.drain())).toMatchObject({ written: 2 });
  expect((await usageOf(topic)).alarm).toBeNull();
});

test("rows read do not grow with the log, and a seek's only by its logarithm", async () => {
  async function readsFor(segments: number) {
    const topic = await topicOfSegments(segments);
    const subscriber = await subscribe(topic, "reader", { from: "earliest" });
    const read = async (work: () => Promise<unknown>) => (await costOf(topic, work)).read;
    const steady = [
      await read(() => topic.rows("limit=1")),
      await read(() => topic.rows(`start=${segments - 1}`)),
      await read(() => subscriber.fetch("maxRows=1")),
      await read(() => topic.append({ n: 0 }, { "idempotency-key": "k" })),
      await read(() => topic.offsets()),
    ];
    const since = new Date(segments / 3).toISOString();
    return { steady, seek: await read(() => topic.rows(`since=${since}&limit=0`)) };
  }
  const [short, long] = [await readsFor(60), await readsFor(6000)];
  expect(long.steady).toEqual(short.steady);
  expect(Math.max(...long.steady)).toBeLessThan(15);
  expect(long.seek).toBeLessThanOrEqual(2 * Math.ceil(Math.log2(6000)));
});

test("waiting readers let their partition hibernate, and the next append wakes them", async () => {
  const topic = await newTopic(server);
  const subscriber = await subscribe(topic);
  const { id } = await jsonOf(topic.send("GET", ""));
  const polled = jsonOf(topic.send("GET", "/partitions/0?offset=now&live=long-poll&waitMs=60000"));
  const events = await topic.send("GET", "/partitions/0?offset=now&live=sse");
  const fetched = subscriber.fetch("waitMs=60000");
  await untilListeners(topic, 3);

  // The runtime evicts only an object that has no call in progress and no timer.
  const before = await usageOf(topic);
  await server.miniflare.unsafeEvictDurableObject("edgeframe", "PartitionObject", {
    name: `${id}/0`,
    webSockets: "hibernate",
  });
  const after = await usageOf(topic);
  expect(after.instance).not.toBe(before.instance);
  expect(after).toMatchObject({ listeners: 3, rowsRead: 0, alarm: null });

  await topic.append({ n: 7 });
  expect([await polled, (await fetched).rows]).toEqual([[{ n: 7 }], [{ n: 7 }]]);
  let text = "";
  for await (const chunk of events.body?.pipeThrough(new TextDecoderStream()) ?? []) {
    text += chunk;
    if (text.includes("event: data")) break;
  }
  expect(text).toContain('[{"n":7}]');
});

test("an idle reader does not poll", async () => {
  const topic = await newTopic(server);
  const subscriber = await subscribe(topic);
  await Promise.all([
    textOf(topic.send("GET", `/partitions/0?offset=now&live=long-poll&waitMs=1200`), 204),
    subscriber.fetch(`waitMs=1200`),
  ]);
  expect((await usageOf(topic)).reads).toBe(2);
});
