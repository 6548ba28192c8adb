import * as fc from "fast-check";
import { expect, test } from "vitest";
import { parseSchema, t } from "../../schema/index.ts";
import {
  Batch,
  codecMemoryBytes,
  concatBatches,
  joinColumns,
  numberColumn,
  selectColumns,
  sliceBatch,
  splitByKey,
  splitBySize,
  takeRows,
  widenBatch,
} from "../../wasm/index.ts";
import { arbitraryTable } from "../support/arbitrary-rows.ts";
import { batchOfJson, errorFrom, linesOf } from "../support/codec.ts";

const tables = arbitraryTable.map(({ schema, lines }) => ({
  lines,
  batch: batchOfJson(schema, lines.join("\n")),
}));

test("slices hold their rows, and join back into the same bytes", async () => {
  await fc.assert(
    fc.property(tables, fc.nat(40), ({ batch, lines }, cut) => {
      const halves = [sliceBatch(batch, 0, cut), sliceBatch(batch, cut)];
      expect(halves.map((half) => linesOf(half))).toEqual([lines.slice(0, cut), lines.slice(cut)]);
      expect(concatBatches(halves).message).toEqual(batch.message);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("rows are taken in any order, any number of times", async () => {
  await fc.assert(
    fc.property(tables, fc.array(fc.nat()), ({ batch, lines }, picks) => {
      const rows = picks.map((pick) => pick % lines.length);
      expect(linesOf(takeRows(batch, Uint32Array.from(rows)))).toEqual(rows.map((row) => lines[row]));
    }),
    { seed: 2, numRuns: 200 },
  );
  expect(() => takeRows(batchOfJson("a INT", "{}"), Uint32Array.of(1))).toThrow(RangeError);
});

test("pieces keep to their size, unless they are one row", async () => {
  await fc.assert(
    fc.property(tables, fc.nat(400), ({ batch, lines }, less) => {
      const maxBytes = batch.byteLength - less;
      const pieces = splitBySize(batch, maxBytes);
      expect(linesOf(...pieces)).toEqual(lines);
      expect(pieces.filter((piece) => piece.numRows > 1 && piece.byteLength > maxBytes)).toEqual([]);
    }),
    { seed: 3, numRuns: 200 },
  );
  expect(splitBySize(batchOfJson("a BIGINT", '{"a":1}'.repeat(10_000)), 21_000)).toHaveLength(4);
});

test("columns are selected and joined, from a message at any alignment", async () => {
  await fc.assert(
    fc.property(tables, ({ batch }) => {
      const shifted = new Batch(batch.schema, Uint8Array.of(0, ...batch.message).subarray(1));
      const columns = batch.schema.fields.map(({ name }) => selectColumns(shifted, [name]));
      expect(joinColumns(columns).message).toEqual(batch.message);
    }),
    { seed: 4 },
  );
});

test("an unknown or repeated column is named", () => {
  const batch = batchOfJson("a INT", "{}");
  expect(errorFrom(() => selectColumns(batch, ["b"]))).toMatchObject({
    code: "unknown_column",
    facts: { field: "b" },
  });
  expect(errorFrom(() => joinColumns([batch, batch]))).toMatchObject({
    code: "column_collision",
    facts: { field: "a" },
  });
});

test("added fields are null in old rows", () => {
  const old = batchOfJson("a INT, s ARRAY<STRUCT<x: INT>>", '{"a":1,"s":[{"x":2}]}');
  const schema = parseSchema(
    "b BOOLEAN, a INT, s ARRAY<STRUCT<x: INT, y: STRING>>, n STRUCT<m: MAP<INT,INT> NOT NULL>",
  );
  const line = '{"b":null,"a":1,"s":[{"x":2,"y":null}],"n":null}';
  expect(widenBatch(old, schema).message).toEqual(batchOfJson(schema, line).message);
});

test("numbers become a column", () => {
  const batch = numberColumn({ name: "at", type: t.timestamp, nullable: false }, BigInt64Array.of(1n));
  expect(linesOf(batch)).toEqual(['{"at":"1970-01-01T00:00:00.000001Z"}']);
});

test("keys go to the partitions that Kafka gives them", () => {
  // Kafka's own murmur2 values for these keys.
  const hashes = {
    "21": -973932308,
    foobar: -790332482,
    "a-little-bit-long-string": -985981536,
    abc: 479470107,
  };
  for (const [key, hash] of Object.entries(hashes)) {
    const partitions = splitByKey(batchOfJson("k STRING", JSON.stringify({ k: key })), "k", 251, 0);
    expect([...partitions.keys()]).toEqual([(hash & 0x7fffffff) % 251]);
  }
});

test.each([
  ["BIGINT", "21"],
  ["DOUBLE", "1.5"],
  ["BOOLEAN", "true"],
  ["DATE", "2001-01-31"],
])("a %s key goes where its text goes", (type, text) => {
  const partitionOf = (ddl: string) => [
    ...splitByKey(batchOfJson(ddl, `{"k":"${text}"}`), "k", 251, 0).keys(),
  ];
  expect(partitionOf(`k ${type}`)).toEqual(partitionOf("k STRING"));
});

test("a split by key keeps every row, in order, with null keys together", () => {
  const lines = Array.from({ length: 1000 }, (_, n) =>
    JSON.stringify({ k: n % 10 === 0 ? null : n % 37, n }),
  );
  const split = splitByKey(batchOfJson("k INT, n INT", lines.join("")), "k", 8, 5);
  const homes = new Map<unknown, number>([[null, 5]]);
  for (const [partition, batch] of split)
    for (const line of linesOf(batch))
      if (JSON.parse(line).k !== null) homes.set(JSON.parse(line).k, partition);
  expect(split.size).toBe(8);
  for (const [partition, batch] of split)
    expect(linesOf(batch)).toEqual(lines.filter((line) => homes.get(JSON.parse(line).k) === partition));
});

test("packing needs little more memory than its batches, though they hold only bits", () => {
  const batch = batchOfJson("v ARRAY<BOOLEAN>", `{"v":[${"true,null,false,".repeat(30_000)}true]}`);
  const before = codecMemoryBytes();
  const joined = concatBatches(Array(100).fill(batch));
  expect(linesOf(sliceBatch(joined, 99))).toEqual(linesOf(batch));
  expect(codecMemoryBytes()).toBeLessThan(before + 3 * joined.byteLength);
});
