import { connect } from "node:net";
import { tableFromIPC } from "apache-arrow";
import { expect, test } from "vitest";
import { jsonOf, problemOf, type Row, rowsOf, textOf, useServer } from "../support/harness.ts";
import { newTopic, numbered, type TestTopic } from "../support/topics.ts";

const server = useServer();

function call(
  { name }: { name: string },
  operation: string,
  body: unknown,
  headers?: Record<string, string>,
) {
  return server.send("POST", `/v1/tables/${name}/${operation}`, body, headers);
}

async function plan(topic: TestTopic, options: Row = {}): Promise<string[]> {
  const { partitions } = await jsonOf<{ partitions: { payload: string }[] }>(
    call(topic, "PlanInputPartitions", { options }),
  );
  return partitions.map(({ payload }) => payload);
}

test("discovery has the exact content type, and no property that the client does not know", async () => {
  const topic = await newTopic(server, { schema: "é BIGINT" });
  await topic.append({ é: 1 });
  const [table, planned] = await Promise.all([
    call(topic, "GetTable", { options: {} }),
    call(topic, "PlanInputPartitions", {}),
  ]);
  expect([table, planned].map(({ headers }) => headers.get("content-type"))).toEqual([
    "application/json",
    "application/json",
  ]);
  expect(await textOf(table)).toBe(
    `{"name":"${topic.name}","schema":{"type":"struct","fields":[{"name":"\\u00e9","type":"long","nullable":true,"metadata":{}}]}}`,
  );
  expect(await jsonOf(planned)).toEqual({
    partitions: [{ payload: expect.stringMatching(/^[A-Za-z0-9+/]+=*$/) }],
  });
});

test("rows are ASCII lines, with no blank line or separator, in the forms that Spark parses", async () => {
  const topic = await newTopic(server, { schema: "s STRING, l BIGINT, d DOUBLE, t TIMESTAMP, b BINARY" });
  await topic.append(
    '{"s":"é\\n\\n😀","l":9007199254740993,"d":NaN,"t":"2001/01/31 00:47","b":"AQI="}\n\n{}',
  );
  const [payload] = await plan(topic);
  const response = await call(
    topic,
    "ReadPartition",
    { options: {}, payload },
    { accept: "application/json-seq" },
  );
  expect(response.headers.get("content-type")).toBe("application/json-seq");
  expect(await textOf(response)).toBe(
    '{"s":"\\u00e9\\n\\n\\ud83d\\ude00","l":9007199254740993,"d":"NaN","t":"2001-01-31T00:47:00.000Z","b":"AQI="}\n' +
      '{"s":null,"l":null,"d":null,"t":null,"b":null}\n',
  );
});

test("the first rows arrive in the same packet as the headers", async () => {
  const topic = await newTopic(server);
  await topic.append(numbered(0, 100_000));
  const body = JSON.stringify({ payload: (await plan(topic))[0] });
  const { host, port } = new URL(server.url);
  for (let attempt = 0; attempt < 20; attempt++) {
    const socket = connect(Number(port), "127.0.0.1");
    socket.write(
      `POST /v1/tables/${topic.name}/ReadPartition HTTP/1.1\r\nHost: ${host}\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
    );
    const first = await new Promise<Buffer>((resolve) => socket.once("data", resolve));
    socket.destroy();
    expect(first.toString("latin1", 0, 500)).toContain('{"n":0}\n');
  }
});

test("a plan covers each row once, and gives the same rows later", async () => {
  const topic = await newTopic(server, { partitions: 2, key: "n" });
  await topic.append(numbered(0, 100));
  const [before, payloads] = [await topic.rows(), await plan(topic, { PartitionSize: "7", path: "ignored" })];
  await textOf(topic.send("PUT", "", { schema: "n INT, added INT", partitions: 2, key: "n" }));
  await topic.append(numbered(100, 200));
  const partitions = await Promise.all(
    payloads.map((payload) => rowsOf(call(topic, "ReadPartition", { payload }))),
  );
  expect(Math.max(...partitions.map((rows) => rows.length))).toBe(7);
  expect(partitions.flat()).toEqual(before);
});

test("columns and times narrow a table, and ReadPartition also answers in Arrow", async () => {
  const topic = await newTopic(server, { schema: "a INT, b INT" });
  await topic.append({ a: 1, b: 2 });
  const options = { columns: "b", since: "2001-01-01" };
  expect(await jsonOf(call(topic, "GetTable", { options }))).toMatchObject({
    schema: { fields: [{ name: "b" }] },
  });
  expect(await plan(topic, { until: "2001-01-01" })).toEqual([]);
  const [payload] = await plan(topic, options);
  const response = await call(
    topic,
    "ReadPartition",
    { options, payload },
    { accept: "application/vnd.apache.arrow.stream" },
  );
  expect(
    tableFromIPC(await response.arrayBuffer())
      .toArray()
      .map((row) => row.toJSON()),
  ).toEqual([{ b: 2 }]);
});

test.each(["GetTable", "PlanInputPartitions"])("%s fails as a 200 with only an error", async (operation) => {
  const topic = await newTopic(server);
  const errorOf = async (table: { name: string }, body: unknown) => jsonOf(call(table, operation, body));
  expect(await errorOf({ name: "absent" }, {})).toEqual({
    error: expect.stringContaining('no topic "absent"'),
  });
  expect(await errorOf(topic, { options: { columns: "m" } })).toEqual({
    error: expect.stringContaining('"m"'),
  });
  expect(await errorOf(topic, { options: { partitionsize: "0" } })).toEqual({
    error: expect.stringContaining("partitionsize"),
  });
  expect(await errorOf(topic, "{")).toEqual({ error: expect.stringContaining("JSON") });
});

test("a plan of too many partitions says what to raise", async () => {
  const topic = await newTopic(server);
  await topic.append(numbered(0, 10_001));
  const reply = await jsonOf(call(topic, "PlanInputPartitions", { options: { partitionsize: "1" } }));
  expect(reply.error).toMatch(/10000 partitions.*partitionsize/);
});

test("a payload that was altered is refused, never read as a short partition", async () => {
  const topic = await newTopic(server);
  await topic.append(numbered(0, 3));
  const genuine = JSON.parse(atob((await plan(topic))[0] ?? ""));
  const read = (change: Row) =>
    call(topic, "ReadPartition", { payload: btoa(JSON.stringify({ ...genuine, ...change })) });
  for (const change of [{ partition: 1 }, { start: -1 }, { start: 4 }, { version: 1 }])
    await problemOf(read(change), 400, "invalid_payload");
  await problemOf(read({ end: 4 }), 400, "invalid_offset");
  await problemOf(call(topic, "ReadPartition", { payload: "?" }), 400, "invalid_option");
});
