import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { problemOf, textOf, useServer } from "../support/harness.ts";
import { crashPartition, probedWorker, queryPartition } from "../support/probes.ts";
import { newTopic, numbered, type TestTopic } from "../support/topics.ts";

const server = useServer({ entry: probedWorker });
const key = { "idempotency-key": "first" };
const dayMs = 24 * 3_600_000;

async function sortedRows(topic: TestTopic): Promise<{ n: number }[]> {
  return (await topic.rows<{ n: number }>("columns=n")).sort((a, b) => a.n - b.n);
}

/** Leaves a partition as if its share had never arrived. */
async function loseShare(topic: TestTopic, partition: number): Promise<void> {
  await queryPartition(topic, "DELETE FROM segments; DELETE FROM receipts", partition);
  await crashPartition(topic, partition);
}

function produce(topic: TestTopic, epoch: number, seq: number, rows: unknown, query = ""): Promise<Response> {
  const headers = { "producer-id": "p", "producer-epoch": String(epoch), "producer-seq": String(seq) };
  return topic.send("POST", `/partitions/0${query}`, rows, headers);
}

async function outcomeOf(
  pending: Promise<Response>,
  header = "stream-next-offset",
): Promise<[number, number]> {
  const response = await pending;
  await response.text();
  return [response.status, Number(response.headers.get(header) ?? Number.NaN)];
}

test("repeats get their original offsets, also after the server is killed", async () => {
  const [keyed, produced] = [await newTopic(server, { partitions: 3, key: "n" }), await newTopic(server)];
  const first = await keyed.append(numbered(0, 30), key);
  await keyed.append(numbered(30, 60));
  await produce(produced, 0, 0, numbered(0, 2));
  await produce(produced, 0, 1, numbered(2, 5));
  await server.restart();
  expect(await keyed.append(numbered(0, 30), key)).toEqual(first);
  expect(await outcomeOf(produce(produced, 0, 0, numbered(0, 2)))).toEqual([204, 2]);
  expect(await sortedRows(keyed)).toEqual(numbered(0, 60));
  expect(await produced.rows()).toEqual(numbered(0, 5));
});

describe("Idempotency-Key", () => {
  test.each([undefined, "n"])("with the key %s, attempts that arrive together write once", async (column) => {
    const topic = await newTopic(server, { partitions: 3, key: column });
    const replies = await Promise.all(numbered(0, 12).map(() => topic.append(numbered(0, 20), key)));
    expect(replies).toEqual(Array(12).fill(replies[0]));
    expect(await sortedRows(topic)).toEqual(numbered(0, 20));
  });

  test("a repeat may be gzipped, and other keys and topics are unaffected", async () => {
    const [topic, other] = [await newTopic(server), await newTopic(server)];
    const first = await topic.append('{"n":0}', key);
    expect(await topic.append(gzipSync('{"n":0}'), key)).toEqual(first);
    await topic.append('{"n":0}', { "idempotency-key": "second" });
    await other.append('{"n":1}', key);
    expect([await topic.rows(), await other.rows()]).toEqual([[{ n: 0 }, { n: 0 }], [{ n: 1 }]]);
  });

  test.each([
    ["other rows", "/rows?mode=dropmalformed", numbered(10, 40)],
    ["other rows, which are bad", "/rows", [{ n: "other" }]],
    ["a mode that takes more", "/rows?mode=permissive", undefined],
    ["a mode that refuses them", "/rows", undefined],
  ])("the same key with %s is 422, and writes nowhere", async (_, path, other) => {
    const topic = await newTopic(server, { partitions: 3, key: "n" });
    const rows = [{ n: 0 }, { n: "bad" }];
    await textOf(topic.send("POST", "/rows?mode=dropmalformed", rows, key));
    const problem = await problemOf(
      topic.send("POST", path, other ?? rows, key),
      422,
      "idempotency_conflict",
    );
    expect(problem.outcome).toBe("not-written");
    expect(await topic.rows()).toEqual([{ n: 0 }]);
  });

  test("a refused request does not use its key up", async () => {
    const topic = await newTopic(server);
    await problemOf(topic.send("POST", "/rows", { n: "bad" }, key), 400, "wrong_type");
    expect((await topic.append({ n: 1 }, key)).rows).toBe(1);
  });

  test.each([0, 1, 2])("a repeat completes an append that missed partition %i", async (partition) => {
    const topic = await newTopic(server, { partitions: 3, key: "n" });
    const first = await topic.append(numbered(0, 30), key);
    await loseShare(topic, partition);
    expect(await topic.append(numbered(0, 30), key)).toEqual(first);
    expect(await sortedRows(topic)).toEqual(numbered(0, 30));
  });

  test("a key is remembered for 24 hours, and its receipt is then deleted", async () => {
    const topic = await newTopic(server);
    const age = (ms: number) =>
      queryPartition(topic, `UPDATE receipts SET time = time - ${ms}, day = (time - ${ms}) / ${dayMs}`);
    await topic.append({ n: 0 }, key);
    await age(dayMs - 600_000);
    expect((await topic.append({ n: 0 }, key)).offsets).toMatchObject([{ start: 0 }]);
    await age(600_000);
    expect((await topic.append({ n: 0 }, key)).offsets).toMatchObject([{ start: 1 }]);
    await age(2 * dayMs);
    await crashPartition(topic);
    await topic.offsets();
    await expect.poll(() => queryPartition(topic, "SELECT key FROM receipts")).toEqual([]);
  });
});

describe("a repeat after the topic has changed", () => {
  const lenient = { schema: "n INT", partitions: 3, key: "n", mode: "dropmalformed" };
  const rowsOf = (count: number) => [{ n: -1, extra: 1 }, ...numbered(0, count)];

  test.each([
    ["takes more rows", { schema: "n INT, extra INT" }, 30],
    ["refuses the rows", { mode: "failfast" }, 30],
    ["refuses a body too long to be read twice", { mode: "failfast" }, 200_000],
  ])("so that it %s gets the original counts and offsets", async (_, change, count) => {
    const topic = await newTopic(server, lenient);
    const first = await topic.append(rowsOf(count), key);
    expect(first).toMatchObject({ rows: count, rejected: 1 });
    await textOf(topic.send("PUT", "", { ...lenient, ...change }));
    expect(await topic.append(rowsOf(count), key)).toEqual({ ...first, errors: [] });
    expect((await topic.offsets()).reduce((sum, { end }) => sum + end, 0)).toBe(count);
  });

  test("does not send a key's rows to a second partition", async () => {
    const options = { schema: "day DATE", partitions: 16, key: "day" };
    const topic = await newTopic(server, { ...options, dateOrder: "dmy" });
    const rows = [{ day: "01/02/2003" }, { day: "03/04/2003" }, { day: "05/06/2003" }];
    const first = await topic.append(rows, key);
    await textOf(topic.send("PUT", "", { ...options, dateOrder: "mdy" }));
    expect(await topic.append(rows, key)).toEqual(first);
    expect(await topic.rows()).toHaveLength(3);
  });

  test("completes what is missing only if the rows read as they did", async () => {
    const topic = await newTopic(server, lenient);
    const first = await topic.append(rowsOf(30), key);
    // This key's home is partition 2, so the first attempt is still on record.
    await loseShare(topic, 0);
    await textOf(topic.send("PUT", "", { ...lenient, mode: "permissive" }));
    expect(
      await problemOf(topic.send("POST", "/rows", rowsOf(30), key), 422, "idempotency_conflict"),
    ).toMatchObject({
      outcome: "unknown",
      offsets: first.offsets.slice(1),
    });
    await textOf(topic.send("PUT", "", { ...lenient, schema: "n INT, unrelated INT" }));
    expect((await topic.append(rowsOf(30), key)).offsets).toEqual(first.offsets);
    expect(await sortedRows(topic)).toEqual(numbered(0, 30));
  });
});

describe("producers", () => {
  test("appends are taken in sequence, and an older epoch is fenced", async () => {
    const topic = await newTopic(server);
    expect(await outcomeOf(produce(topic, 0, 0, { n: 0 }))).toEqual([200, 1]);
    expect(await outcomeOf(produce(topic, 0, 2, { n: -1 }), "producer-expected-seq")).toEqual([409, 1]);
    expect(await outcomeOf(produce(topic, 1, 0, { n: 1 }))).toEqual([200, 2]);
    expect(await outcomeOf(produce(topic, 0, 1, { n: -1 }), "producer-epoch")).toEqual([403, 1]);
    expect(await topic.rows()).toEqual(numbered(0, 2));
  });

  test.each(["?mode=permissive", ""])("a repeat with %j gets the original counts", async (query) => {
    const topic = await newTopic(server);
    const rows = [{ n: 0 }, { n: "bad" }, { n: 1 }];
    await textOf(produce(topic, 0, 0, rows, "?mode=dropmalformed"));
    const { status, headers } = await produce(topic, 0, 0, rows, query);
    expect(status).toBe(204);
    expect(Object.fromEntries(headers)).toMatchObject({
      "edgeframe-rows": "2",
      "edgeframe-rejected": "1",
      "edgeframe-nulled": "0",
    });
    expect(await topic.rows()).toEqual(numbered(0, 2));
  });

  test("a repeat from before the last 16 appends gets the stream's end, and no counts", async () => {
    const topic = await newTopic(server);
    for (const { n } of numbered(0, 17)) await textOf(produce(topic, 0, n, { n }));
    expect(await outcomeOf(produce(topic, 0, 1, { n: 1 }))).toEqual([204, 2]);
    expect(await outcomeOf(produce(topic, 0, 0, { n: 0 }))).toEqual([204, 17]);
    expect((await produce(topic, 0, 0, { n: 0 })).headers.has("edgeframe-rows")).toBe(false);
    expect(await topic.rows()).toEqual(numbered(0, 17));
  });

  test("a producer is sent to its partition's own route", async () => {
    const topic = await newTopic(server);
    const refusal = topic.send("POST", "/rows", { n: 0 }, { "producer-id": "p" });
    expect((await problemOf(refusal, 400, "invalid_header")).detail).toContain("/partitions/0");
  });
});
