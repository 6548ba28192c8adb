import { tableFromIPC } from "apache-arrow";
import { expect, test } from "vitest";
import { jsonOf, problemOf, textOf, useServer } from "../support/harness.ts";
import { crashPartition, probedWorker, queryPartition, usageOf } from "../support/probes.ts";
import { newTopic, numbered, type TestTopic } from "../support/topics.ts";

const server = useServer({ entry: probedWorker });

/** Each append of ten rows gets an arrival time of its own. */
async function topicOfAppends(appends: number): Promise<TestTopic> {
  const topic = await newTopic(server);
  for (let append = 0; append < appends; append++) {
    await topic.append(numbered(append * 10, append * 10 + 10));
    const now = Date.now();
    await expect.poll(() => Date.now(), { interval: 1 }).toBeGreaterThan(now + 1);
  }
  return topic;
}

async function topicOfMegabytes(megabytes: number): Promise<TestTopic> {
  const topic = await newTopic(server, { schema: "s STRING" });
  const body = `{"s":"${"x".repeat(1000)}"}\n`.repeat(4000);
  for (let written = 0; written < megabytes; written += 4) await topic.append(body);
  return topic;
}

test.each([
  ["", {}, "application/x-ndjson"],
  ["", { accept: "text/html, */*" }, "application/x-ndjson"],
  ["", { accept: "application/json" }, "application/json"],
  [
    "",
    { accept: 'application/json;q=0.5, application/vnd.apache.arrow.stream; codecs="zstd"' },
    "application/vnd.apache.arrow.stream",
  ],
  ["format=json", { accept: "application/x-ndjson" }, "application/json"],
])("the query %j with %j gives %s", async (query, headers, type) => {
  const topic = await newTopic(server);
  expect((await topic.send("GET", `/rows?${query}`, undefined, headers)).headers.get("content-type")).toBe(
    type,
  );
});

test("an empty topic is a whole body in each format", async () => {
  const topic = await newTopic(server);
  expect(await textOf(topic.send("GET", "/rows"))).toBe("");
  expect(await jsonOf(topic.send("GET", "/rows?format=json"))).toEqual([]);
  const table = tableFromIPC(await (await topic.send("GET", "/rows?format=arrow")).arrayBuffer());
  expect([table.numRows, table.schema.names]).toEqual([0, ["n"]]);
});

test.each([
  ["limit=0", 0, 0],
  ["limit=13", 0, 13],
  ["start=7&end=23", 7, 23],
  ["partition=0&start=25&limit=2", 25, 27],
  ["start=29&end=1000", 29, 30],
  ["start=500", 0, 0],
])("%s gives the rows from %d up to %d", async (query, start, end) => {
  const topic = await topicOfAppends(3);
  expect(await topic.rows(query)).toEqual(numbered(start, end));
});

test("a limit spans partitions, in their order", async () => {
  const topic = await newTopic(server, { partitions: 3, key: "n" });
  await topic.append(numbered(0, 30));
  expect(await topic.rows("limit=25")).toEqual((await topic.rows()).slice(0, 25));
});

test("since includes an arrival time, and until does not", async () => {
  const topic = await topicOfAppends(9);
  const times = [...new Set((await topic.rows("meta=true")).map((row) => String(row._timestamp)))];
  expect(times).toHaveLength(9);
  for (const [index, time] of times.entries()) {
    expect(await topic.rows(`since=${time}`)).toEqual(numbered(index * 10, 90));
    expect(await topic.rows(`until=${time.replace("Z", "+00:00")}`)).toEqual(numbered(0, index * 10));
    expect(await topic.rows(`since=${time.replace("Z", "001Z")}`)).toEqual(numbered(index * 10 + 10, 90));
  }
  expect(await topic.rows("since=2001-01-31&until=2999-01-01T00:00")).toHaveLength(90);
});

test("columns are chosen in the order asked, and meta adds each row's origin", async () => {
  const topic = await newTopic(server, { schema: "a INT, `b c` INT, d INT" });
  await topic.append([{ a: 1 }, { a: 2, "b c": 3 }]);
  expect(await textOf(topic.send("GET", "/rows?columns=b c, a&start=1"))).toBe('{"b c":3,"a":2}\n');
  expect(await topic.rows("columns=a&meta=true&start=1")).toEqual([
    { a: 2, _partition: 0, _offset: 1, _timestamp: expect.stringMatching(/^20.*Z$/) },
  ]);
});

test("a meta column that would collide can take another name", async () => {
  const topic = await newTopic(server, { schema: "_offset STRING" });
  await topic.append({ _offset: "mine" });
  expect((await problemOf(topic.send("GET", "/rows?meta=true"), 400, "column_collision")).detail).toContain(
    "offsetCol",
  );
  expect(await topic.rows("meta=true&offsetCol=at")).toMatchObject([{ _offset: "mine", at: 0 }]);
});

test.each([
  ["columns=m", 400, "unknown_column"],
  ["columns=n,n", 400, "column_collision"],
  ["format=csv", 400, "invalid_option"],
  ["limit=-1", 400, "invalid_option"],
  ["limit=1&limit=2", 400, "invalid_option"],
  ["limt=1", 400, "invalid_option"],
  ["since=yesterday", 400, "invalid_option"],
  ["since=2001-02-30", 400, "invalid_option"],
  ["start=1", 400, "invalid_option"],
  ["partition=0&start=2&end=1", 400, "invalid_option"],
  ["partition=2", 404, "not_found"],
])("%s is refused", async (query, status, code) => {
  const topic = await newTopic(server, { partitions: 2 });
  await problemOf(topic.send("GET", `/rows?${query}`), status, code);
});

test("a read takes from storage only what its client has taken, and ends where the topic did", async () => {
  const topic = await topicOfMegabytes(60);
  await usageOf(topic);
  const response = await topic.send("GET", "/rows");
  // Other requests get their turns meanwhile, which would be time enough for a read that runs ahead.
  for (let turn = 0; turn < 30; turn++) await topic.offsets();
  const early = (await usageOf(topic)).rowsRead;
  await topic.append({ s: "late" });
  expect((await response.bytes()).length).toBe(60_000 * 1009);
  expect(early).toBeLessThan((await usageOf(topic)).rowsRead / 2);
});

test("a read goes on across a restart of its partition", async () => {
  const topic = await topicOfMegabytes(24);
  const response = await topic.send("GET", "/rows");
  await crashPartition(topic);
  expect((await response.bytes()).length).toBe(24_000 * 1009);
});

test.each([
  ["fails its checksum", "UPDATE segments SET data = zeroblob(length(data)) WHERE end = 20"],
  ["is missing", "DELETE FROM segments WHERE end = 20"],
])("a segment that %s is an error that names it", async (fault, damage) => {
  const topic = await topicOfAppends(3);
  await queryPartition(topic, damage);
  for (const path of ["/rows", "/rows?start=10&end=20", "/partitions/0"]) {
    const problem = await problemOf(topic.send("GET", path), 500, "corrupt_segment");
    expect(problem.detail).toContain(
      `"${topic.name}", partition 0, with the offsets from 10 up to 20 ${fault}`,
    );
  }
  expect(await topic.rows("start=20")).toEqual(numbered(20, 30));
});

test.each(["ndjson", "json", "arrow"])(
  "a read as %s that fails midway breaks the connection",
  async (format) => {
    const topic = await topicOfMegabytes(4);
    await queryPartition(topic, "UPDATE segments SET checksum = 0 WHERE end = 4000");
    await expect(
      topic.send("GET", `/rows?format=${format}`).then((response) => response.bytes()),
    ).rejects.toThrow(/terminated|fetch failed/);
  },
);

test("data of a newer format is refused, not misread", async () => {
  const topic = await topicOfAppends(1);
  await queryPartition(topic, "UPDATE format SET version = version + 1");
  await crashPartition(topic);
  await problemOf(topic.send("GET", "/rows"), 500, "unknown_format");
});
