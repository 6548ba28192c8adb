import { tableFromIPC } from "apache-arrow";
import { describe, expect, test } from "vitest";
import { parseSchema } from "../../schema/index.ts";
import { batchOf, blankColumn } from "../../wasm/buffers.ts";
import { ArrowWriter } from "../../wasm/index.ts";
import { jsonOf, problemOf, rowsOf, textOf, useServer } from "../support/harness.ts";
import { changeElsewhere, probedWorker, queryPartition } from "../support/probes.ts";
import { newTopic, numbered, type TestTopic } from "../support/topics.ts";
import { subscribe } from "./subscriber.ts";

const MiB = 1024 * 1024;
const server = useServer({ entry: probedWorker });
const decimals = (count: number) =>
  numbered(0, count)
    .map(({ n }) => `d${n} DECIMAL(38,0)`)
    .join();

function change(topic: TestTopic, schema: string): Promise<string> {
  return textOf(topic.send("PUT", "", { schema }));
}

describe("added columns", () => {
  test("read as null in old rows, at any place and depth, and by every route", async () => {
    const topic = await newTopic(server, { schema: "n INT, items ARRAY<STRUCT<a INT>>" });
    const subscriber = await subscribe(topic);
    await topic.append({ n: 0, items: [{ a: 1 }] });
    await change(topic, "first STRING, n INT, items ARRAY<STRUCT<a INT>>");
    await topic.append({ first: "x", n: 1 });
    await change(topic, "first STRING, n INT, items ARRAY<STRUCT<b DATE, a INT>>");
    await topic.append({ n: 2, items: [{ b: "2001-01-31" }] });
    const expected = [
      { first: null, n: 0, items: [{ b: null, a: 1 }] },
      { first: "x", n: 1, items: null },
      { first: null, n: 2, items: [{ b: "2001-01-31", a: null }] },
    ];
    expect(await topic.rows()).toEqual(expected);
    expect(await jsonOf(topic.send("GET", "/partitions/0"))).toEqual(expected);
    expect((await subscriber.fetch()).rows).toEqual(expected);
    expect(await topic.rows("columns=first")).toEqual(expected.map(({ first }) => ({ first })));
    const table = tableFromIPC(await (await topic.send("GET", "/rows?format=arrow")).bytes());
    expect(table.getChild("first")?.toJSON()).toEqual([null, "x", null]);
  });

  test.each(["failfast", "dropmalformed", "ignore"])(
    "are stored by a Worker that has the old schema cached (%s)",
    async (rule) => {
      const options = rule === "ignore" ? { unknownFields: rule } : { mode: rule };
      const topic = await newTopic(server, options);
      await topic.append({ n: 0 });
      await changeElsewhere(topic, "PUT", { schema: "n INT, s STRING", ...options });
      expect(await topic.append({ n: 1, s: "new" })).toMatchObject({ rows: 1, rejected: 0 });
      expect(await topic.rows("start=1")).toEqual([{ n: 1, s: "new" }]);
    },
  );

  test("are read by a Worker that has the old schema cached", async () => {
    const topic = await newTopic(server);
    await topic.append({ n: 0 });
    await changeElsewhere(topic, "PUT", { schema: "n INT, s STRING" });
    expect(await topic.rows()).toEqual([{ n: 0, s: null }]);
  });
});

describe("a read holds little at a time", () => {
  async function readArrow(topic: TestTopic, query = "") {
    const table = tableFromIPC(await (await topic.send("GET", `/rows?format=arrow&${query}`)).bytes());
    return { table, largest: Math.max(...table.batches.map(({ data }) => data.byteLength)) };
  }

  test("when wide columns are added to narrow rows", async () => {
    const topic = await newTopic(server);
    await topic.append(numbered(0, 10_000));
    await topic.append(numbered(10_000, 20_000));
    await change(topic, `n INT, ${decimals(50)}`);
    const { table, largest } = await readArrow(topic, "meta=true&start=3");
    expect(largest).toBeLessThan(2 * MiB);
    const expected = numbered(3, 20_000).map(({ n }) => n);
    expect(table.getChild("n")?.toJSON()).toEqual(expected);
    expect(table.getChild("_offset")?.toJSON().map(Number)).toEqual(expected);
    const times = await queryPartition(topic, "SELECT time FROM segments");
    expect(table.getChild("_timestamp")?.toJSON()).toEqual(
      expected.map((n) => times[n < 10_000 ? 0 : 1]?.time),
    );
  });

  test("when they are added inside arrays, and names a row that alone grows too large", async () => {
    const topic = await newTopic(server, { schema: "n INT, items ARRAY<STRUCT<a BOOLEAN>>" });
    const row = (length: number) => ({ items: Array(length).fill({}) });
    await topic.append([...Array(1000).fill(row(0)), ...Array(20).fill(row(500)), row(30_000)]);
    await change(topic, `n INT, items ARRAY<STRUCT<a BOOLEAN, ${decimals(50)}>>`);
    const { table, largest } = await readArrow(topic, "end=1020");
    expect(table.numRows).toBe(1020);
    expect(largest).toBeLessThan(2 * MiB);
    const problem = await problemOf(topic.send("GET", "/rows?start=1020"), 413, "row_too_large");
    expect(problem.detail).toContain("offset 1020");
    expect(await topic.rows("start=1020&columns=n")).toEqual([{ n: null }]);
  });

  test("when rows that take no bytes get their origin", async () => {
    const [schema, rows] = [parseSchema("s STRUCT<>"), 1_000_000];
    const topic = await newTopic(server, { schema: "s STRUCT<>" });
    const writer = new ArrowWriter(schema);
    const batch = batchOf(
      schema,
      rows,
      schema.fields.map(({ type }) => blankColumn(type, rows, false)),
    );
    const body = Buffer.concat([...writer.write(batch), ...writer.end()]);
    await topic.append(body, { "content-type": "application/vnd.apache.arrow.stream" });
    const { table, largest } = await readArrow(topic, "meta=true");
    expect(table.numRows).toBe(rows);
    expect(table.getChild("_offset")?.get(rows - 1)).toBe(BigInt(rows - 1));
    expect(largest).toBeLessThan(2 * MiB);
  });
});

describe("a topic that is deleted and made again", () => {
  async function replace(topic: TestTopic, schema: string): Promise<void> {
    await changeElsewhere(topic, "DELETE");
    await changeElsewhere(topic, "PUT", { schema });
  }

  test("has none of the old rows, keys or subscriptions", async () => {
    const topic = await newTopic(server);
    const subscriber = await subscribe(topic);
    await topic.append(numbered(0, 3), { "idempotency-key": "k" });
    await replace(topic, "n INT");
    expect(await topic.rows()).toEqual([]);
    expect((await topic.append({ n: 9 }, { "idempotency-key": "k" })).offsets).toMatchObject([{ start: 0 }]);
    await problemOf(subscriber.send("GET"), 404, "not_found");
  });

  test.each([
    ["fit both schemas", "1"],
    ["fit only the new one", "text"],
  ])("takes rows that %s from a Worker that has the old one cached", async (_, n) => {
    const topic = await newTopic(server);
    await topic.append({ n: 0 });
    await replace(topic, "n STRING");
    await topic.append({ n });
    expect(await topic.rows()).toEqual([{ n }]);
  });

  test("refuses a lease of the old one", async () => {
    const topic = await newTopic(server);
    const old = await subscribe(topic);
    await topic.append({ n: 0 });
    const { lease } = await old.fetch();
    await replace(topic, "n INT");
    const subscriber = await subscribe(topic);
    await topic.append({ n: 1 });
    await subscriber.fetch();
    await problemOf(subscriber.ack(lease), 409, "stale_lease");
    expect(await subscriber.describe()).toMatchObject({ lag: 1 });
  });

  test("breaks a read of the old one that is under way", async () => {
    const topic = await newTopic(server, { schema: "s STRING" });
    const tenMegabytes = `{"s":"${"x".repeat(1000)}"}\n`.repeat(10_000);
    for (let sent = 0; sent < 4; sent++) await topic.append(tenMegabytes);
    const response = await topic.send("GET", "/rows");
    await replace(topic, "s STRING");
    await expect(rowsOf(response)).rejects.toThrow("terminated");
  });
});

test("a deleted topic takes no rows from a Worker that has it cached", async () => {
  const topic = await newTopic(server);
  await topic.append({ n: 0 });
  await changeElsewhere(topic, "DELETE");
  expect(await problemOf(topic.send("POST", "/rows", { n: 1 }), 404, "not_found")).toMatchObject({
    outcome: "not-written",
  });
});
