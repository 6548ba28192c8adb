import { gzipSync } from "node:zlib";
import { type DataType as ArrowType, DataType, tableFromIPC } from "apache-arrow";
import { describe, expect, test } from "vitest";
import { datasets } from "../support/datasets.ts";
import { jsonOf, type Row, rowsOf, textOf, useServer } from "../support/harness.ts";
import { TestTopic } from "../support/topics.ts";

const server = useServer();

/** The design's conversions, done here without the codec. */
function converted(row: Row): Row {
  const inUtc = (text: unknown) => new Date(`${text} UTC`).toISOString();
  if ("date" in row) return { ...row, date: inUtc(row.date) };
  if (!("Title" in row)) return row;
  return {
    ...row,
    Title: row.Title === null ? null : String(row.Title),
    "Release Date": inUtc(row["Release Date"]).slice(0, 10),
  };
}

function fromArrow(value: unknown, type: ArrowType): unknown {
  if (value === null) return null;
  if (DataType.isTimestamp(type)) return new Date(Number(value)).toISOString();
  if (DataType.isDate(type)) return new Date(Number(value)).toISOString().slice(0, 10);
  if (DataType.isList(type))
    return Array.from(value as Iterable<unknown>, (item) => fromArrow(item, type.valueType));
  if (DataType.isStruct(type)) {
    return Object.fromEntries(
      type.children.map(({ name, type }) => [name, fromArrow((value as Row)[name], type)]),
    );
  }
  return typeof value === "bigint" ? Number(value) : value;
}

const readers = {
  NDJSON: (topic: TestTopic) => topic.rows(),

  async "HTTP JSON"({ name }: TestTopic) {
    const call = (operation: string, body: Row) =>
      server.send("POST", `/v1/tables/${name}/${operation}`, body);
    const options = { partitionsize: "70000" };
    const { partitions } = await jsonOf<{ partitions: Row[] }>(call("PlanInputPartitions", { options }));
    return (
      await Promise.all(partitions.map(({ payload }) => rowsOf(call("ReadPartition", { options, payload }))))
    ).flat();
  },

  async Arrow(topic: TestTopic) {
    const table = tableFromIPC(await (await topic.send("GET", "/rows?format=arrow")).arrayBuffer());
    const rows: Row[] = Array.from({ length: table.numRows }, () => ({}));
    for (const { name, type } of table.schema.fields) {
      const values = [...(table.getChild(name) ?? [])];
      for (const [index, row] of rows.entries()) row[name] = fromArrow(values[index], type);
    }
    return rows;
  },
};

const expected = new Map(
  datasets.map(({ name, rows }) => [name, rows().map((row) => JSON.stringify(converted(row)))]),
);

function readsBackEqual(): void {
  for (const [name, lines] of expected) {
    test.each(Object.entries(readers))(`${name} as %s`, async (_, read) => {
      const rows = await read(new TestTopic(server, name));
      // Compared as text, since a deep comparison of 200,000 rows takes seconds.
      const first = lines.findIndex((line, index) => line !== JSON.stringify(rows[index]));
      expect(JSON.stringify(rows[first])).toBe(lines[first]);
      expect(rows.length).toBe(lines.length);
    });
  }
}

test.each(datasets)("$name goes in whole", async ({ name, ddl, ndjson }) => {
  const topic = new TestTopic(server, name);
  await textOf(topic.send("PUT", "", { schema: ddl }), 201);
  const rows = expected.get(name)?.length;
  const reply = await topic.append(name === "flights-20k" ? gzipSync(ndjson()) : ndjson());
  expect(reply).toEqual({ rows, rejected: 0, errors: [], offsets: [{ partition: 0, start: 0, end: rows }] });
});

describe("comes back equal", readsBackEqual);

describe("comes back equal after a kill and a restart", () => {
  test("the server restarts", async () => {
    await server.restart();
    await textOf(server.fetch("/healthz"));
  });
  readsBackEqual();
});

test("a topic's Arrow goes into another topic", async () => {
  const [source, copy] = [new TestTopic(server, "earthquakes"), new TestTopic(server)];
  await textOf(copy.send("PUT", "", { schema: (await jsonOf(source.send("GET", ""))).schema }), 201);
  const arrow = await source.send("GET", "/rows?format=arrow");
  await copy.append(await arrow.bytes(), { "content-type": arrow.headers.get("content-type") ?? "" });
  expect(await copy.rows()).toEqual(await source.rows());
});
