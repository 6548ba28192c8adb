import { describe, expect, test } from "vitest";
import { jsonOf, problemOf, textOf, useServer } from "../support/harness.ts";
import { crashPartition, probedWorker, queryPartition } from "../support/probes.ts";
import { newTopic, numbered } from "../support/topics.ts";
import { untilListeners } from "./listeners.ts";
import { subscribe } from "./subscriber.ts";

const server = useServer({ entry: probedWorker });

async function withRows(count: number, options = {}) {
  const topic = await newTopic(server, options);
  const subscriber = await subscribe(topic);
  await topic.append(numbered(0, count));
  return { topic, subscriber };
}

test("each subscription sees every row from where it began, and a second PUT keeps its place", async () => {
  const topic = await newTopic(server);
  await topic.append(numbered(0, 2));
  const [early, late] = [
    await subscribe(topic, "early", { from: "earliest" }),
    await subscribe(topic, "late"),
  ];
  await topic.append(numbered(2, 5));
  expect(await jsonOf(late.send("PUT", "", { from: "earliest" }))).toEqual({
    name: "late",
    from: "latest",
    lag: 3,
    lost: 0,
    offsets: [{ partition: 0, offset: 2, end: 5, lag: 3 }],
  });
  expect((await early.drain()).flat()).toEqual(numbered(0, 5));
  expect(await jsonOf(topic.send("GET", "/subscriptions"))).toMatchObject({
    subscriptions: [
      { name: "early", lag: 0 },
      { name: "late", lag: 3 },
    ],
  });
  expect((await late.drain()).flat()).toEqual(numbered(2, 5));
});

test("readers share the partitions, one lease on each", async () => {
  const { subscriber } = await withRows(60, { partitions: 3, key: "n" });
  const fetched = await Promise.all(numbered(0, 5).map(() => subscriber.fetch("meta=true&maxRows=2")));
  const firstRows = fetched.flatMap(({ rows }) => rows.slice(0, 1));
  expect(firstRows.map((row) => `${row._partition}@${row._offset}`).sort()).toEqual(["0@0", "1@0", "2@0"]);
  expect(await subscriber.describe()).toMatchObject({ lag: 60 });
});

test.each([
  ["maxRows=7", 7],
  ["maxBytes=1", 1],
  ["maxBytes=45", 5],
])("the pages of %s add up to the log", async (query, mostRows) => {
  const { topic, subscriber } = await withRows(15);
  await topic.append(numbered(15, 30));
  const pages = await subscriber.drain(query);
  expect(pages.flat()).toEqual(numbered(0, 30));
  expect(Math.max(...pages.map(({ length }) => length))).toBeLessThanOrEqual(mostRows);
});

describe("leases", () => {
  test("one that expires is delivered again, and its ack is then refused", async () => {
    const { subscriber } = await withRows(5);
    const slow = await subscriber.fetch("leaseMs=50&maxRows=4");
    const next = await subscriber.fetch("waitMs=50000&maxRows=2");
    expect(next.rows).toEqual(numbered(0, 2));
    await problemOf(subscriber.ack(slow.lease), 409, "stale_lease");
    await textOf(subscriber.ack(next.lease), 204);
    await problemOf(subscriber.ack(slow.lease), 409, "stale_lease");
    expect((await subscriber.drain()).flat()).toEqual(numbered(2, 5));
  });

  test("a late ack counts if nobody has the rows, and a repeated one moves nothing", async () => {
    const { subscriber } = await withRows(4);
    const { lease } = await subscriber.fetch("leaseMs=1&maxRows=2");
    await subscriber.describe();
    await textOf(subscriber.ack(lease), 204);
    await subscriber.fetch();
    await textOf(subscriber.ack(lease), 204);
    expect(await subscriber.describe()).toMatchObject({ lag: 2 });
  });

  test("leases and acks outlive the server", async () => {
    const { subscriber } = await withRows(6);
    await textOf(subscriber.ack((await subscriber.fetch("maxRows=2")).lease), 204);
    const { lease } = await subscriber.fetch("maxRows=2&leaseMs=600000");
    await server.restart();
    expect((await subscriber.fetch()).rows).toEqual([]);
    await textOf(subscriber.ack(lease), 204);
    expect((await subscriber.drain()).flat()).toEqual(numbered(4, 6));
  });

  test("one of another subscription, or of a deleted namesake, is refused", async () => {
    const { topic, subscriber } = await withRows(2);
    const { lease } = await subscriber.fetch();
    await textOf(subscriber.send("DELETE"), 204);
    await problemOf(subscriber.send("DELETE"), 404, "not_found");
    for (const name of ["reader", "other"]) {
      const next = await subscribe(topic, name, { from: "earliest" });
      await next.fetch();
      await problemOf(next.ack(lease), 409, "stale_lease");
    }
  });

  test("one that was altered is refused", async () => {
    const { subscriber } = await withRows(5);
    const { lease } = await subscriber.fetch("maxRows=2");
    for (const altered of ["", "lease", `${lease}0`])
      await problemOf(subscriber.ack(altered), 400, "invalid_lease");
    expect(await subscriber.describe()).toMatchObject({ lag: 5 });
  });
});

describe("a waiting fetch", () => {
  test("wakes for any partition, and leaves no listener behind", async () => {
    const topic = await newTopic(server, { partitions: 3 });
    const subscriber = await subscribe(topic);
    for (const { n } of numbered(0, 3)) {
      const waiting = subscriber.fetch("waitMs=50000");
      await untilListeners(topic, 1, n);
      await textOf(topic.send("POST", `/partitions/${n}`, { n }), 204);
      const { rows, lease } = await waiting;
      expect(rows).toEqual([{ n }]);
      await textOf(subscriber.ack(lease), 204);
      for (const partition of [0, 1, 2]) await untilListeners(topic, 0, partition);
    }
  });

  test("wakes when the lease before it is acknowledged", async () => {
    const { topic, subscriber } = await withRows(2);
    const { lease } = await subscriber.fetch("maxRows=1&leaseMs=600000");
    const waiting = subscriber.fetch("waitMs=60000");
    await untilListeners(topic, 1);
    await subscriber.ack(lease);
    expect((await waiting).rows).toEqual([{ n: 1 }]);
  });

  test("goes on across a restart of its partition", async () => {
    const { topic, subscriber } = await withRows(0);
    const waiting = subscriber.fetch("waitMs=60000");
    await untilListeners(topic, 1);
    await crashPartition(topic);
    await topic.append({ n: 0 });
    expect((await waiting).rows).toEqual([{ n: 0 }]);
  });

  test("answers 204 when its time is up", async () => {
    const { subscriber } = await withRows(0);
    await textOf(subscriber.send("POST", "/fetch?waitMs=30"), 204);
  });

  test.each(["", "/subscriptions/reader"])("ends with 404 on DELETE of %j", async (path) => {
    const { topic, subscriber } = await withRows(0);
    const waiting = subscriber.send("POST", "/fetch?waitMs=60000");
    await untilListeners(topic, 1);
    await textOf(topic.send("DELETE", path), 204);
    await problemOf(waiting, 404, "not_found");
  });
});

test("a damaged segment stops a subscription with an error, every time, and is never skipped", async () => {
  const { topic, subscriber } = await withRows(2);
  await queryPartition(topic, "UPDATE segments SET checksum = 0");
  await problemOf(subscriber.send("POST", "/fetch"), 500, "corrupt_segment");
  await problemOf(subscriber.send("POST", "/fetch"), 500, "corrupt_segment");
  expect(await subscriber.describe()).toMatchObject({ lag: 2 });
});

test.each(["maxRows=0", "waitMs=60001", "leaseMs=0", "maxrows=1"])(
  "a fetch with %s is refused",
  async (query) => {
    const { subscriber } = await withRows(1);
    await problemOf(subscriber.send("POST", `/fetch?${query}`), 400, "invalid_option");
  },
);
