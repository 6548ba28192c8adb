import * as fc from "fast-check";
import { expect, test } from "vitest";
import { dynamicBatcher, fixedBatcher, flatten, timedBatcher } from "../../pipeline/batchers/index.ts";
import { pipeline } from "../../pipeline/index.ts";
import { t } from "../../schema/index.ts";
import { type Batch, fromRows, toRows } from "../../wasm/index.ts";
import { allOf, idRows } from "./support.ts";

const ids = t.struct({ id: t.int });
const mixed = t.struct({ id: t.notNull(t.int), text: t.string, tags: t.array(t.string), none: t.double });

/** A source that gives rows only when the test does. */
function manualSource() {
  const { readable, writable } = new TransformStream<Batch, Batch>({}, {}, { highWaterMark: 100 });
  const writer = writable.getWriter();
  return {
    readable,
    writer,
    give: (...values: number[]) =>
      writer.write(
        fromRows(
          ids,
          values.map((id) => ({ id })),
        ),
      ),
  };
}

async function nextIds(output: AsyncIterator<Batch<{ id: unknown }>>): Promise<unknown> {
  const { done, value } = await output.next();
  return done ? undefined : toRows(value)[0]?.id;
}

test("a fixed batcher gives full batches, then a shorter one", async () => {
  const rows = await pipeline(ids)
    .pipe(fixedBatcher({ batchSize: 3 }))
    .collect(idRows(10));
  expect(rows.map(({ id }) => id)).toEqual([[0, 1, 2], [3, 4, 5], [6, 7, 8], [9]]);
});

test("a dynamic batcher takes what has piled up, and does not wait for more", async () => {
  const { readable, writer, give } = manualSource();
  const output = pipeline(ids)
    .pipe(dynamicBatcher({ maxBatchSize: 3 }))
    .run(readable)
    [Symbol.asyncIterator]();
  await give(0);
  expect(await nextIds(output)).toEqual([0]);
  for (const id of [1, 2, 3, 4]) await give(id);
  expect([await nextIds(output), await nextIds(output)]).toEqual([[1, 2, 3], [4]]);
  await writer.close();
  expect(await nextIds(output)).toBeUndefined();
});

test("a timed batcher ends a batch when it is full, or at its time even if no row comes", async () => {
  const { readable, give } = manualSource();
  const batcher = timedBatcher<{ id: number | null }>({ maxWaitMs: 100, maxBatchSize: 3 });
  const output = pipeline(ids).pipe(batcher).run(readable)[Symbol.asyncIterator]();
  const start = performance.now();
  await give(0, 1, 2, 3);
  await give(4);
  expect([await nextIds(output), await nextIds(output)]).toEqual([
    [0, 1, 2],
    [3, 4],
  ]);
  expect(performance.now() - start).toBeGreaterThan(95);
});

test("the rows before a source's failure still come out", async () => {
  async function* failing() {
    yield fromRows(ids, idRows(2));
    throw new Error("The source broke");
  }
  const output = pipeline(ids)
    .pipe(fixedBatcher({ batchSize: 5 }))
    .run(failing())
    [Symbol.asyncIterator]();
  expect(await nextIds(output)).toEqual([0, 1]);
  await expect(output.next()).rejects.toThrow("The source broke");
});

const batchers = {
  fixed: (size: number, maxBatchBytes?: number) => fixedBatcher({ batchSize: size, maxBatchBytes }),
  dynamic: (size: number, maxBatchBytes?: number) => dynamicBatcher({ maxBatchSize: size, maxBatchBytes }),
  timed: (size: number, maxBatchBytes?: number) =>
    timedBatcher({ maxWaitMs: 1, maxBatchSize: size, maxBatchBytes }),
};

test.each(Object.entries(batchers))(
  "%s: no input gives no batch, and a size of 0 is refused",
  async (_, batcher) => {
    expect(await pipeline(ids).pipe(batcher(3)).collect([])).toEqual([]);
    expect(() => batcher(0)).toThrow(expect.objectContaining({ code: "invalid_option" }));
  },
);

test.each(Object.entries(batchers))("%s: only a lone row passes the byte cap", async (_, batcher) => {
  const rows = idRows(100).map(({ id }) => ({ text: "x".repeat(id === 50 ? 9000 : 500) }));
  const batches = await pipeline(t.struct({ text: t.string }))
    .pipe(batcher(100, 4000))
    .collect(rows);
  const groups = batches.map((batch) => (batch as { text: string[] }).text);
  expect(groups.flat()).toEqual(rows.map(({ text }) => text));
  expect(groups.filter((group) => group.join("").length > 4000)).toEqual([[rows[50]?.text]]);
  expect(groups.length).toBeLessThan(20);
});

test.each(Object.entries(batchers))(
  "%s: flatten restores the rows, however they arrive",
  async (_, batcher) => {
    const sizes = fc.array(fc.nat(60), { maxLength: 8 });
    const property = fc.asyncProperty(sizes, fc.integer({ min: 1, max: 40 }), async (sizes, size) => {
      let id = 0;
      const row = () => ({
        id: id++,
        text: id % 3 ? `row ${id}` : null,
        tags: id % 5 ? ["a", null] : null,
        none: null,
      });
      const pieces = sizes.map((length) => Array.from({ length }, row));
      const restored = pipeline(mixed).pipe(batcher(size)).pipe(flatten());
      const output = await allOf(restored.run(pieces.map((piece) => fromRows(mixed, piece))));
      expect(restored.schema).toEqual(mixed);
      expect(output.flatMap((batch) => toRows(batch))).toEqual(pieces.flat());
      expect(output.filter(({ numRows }) => numRows === 0 || numRows > size)).toEqual([]);
    });
    await fc.assert(property, { numRuns: 40, examples: [[[1000], 7]] });
  },
);

test("a dynamic batcher keeps the order and always ends, over 1,000 runs", async () => {
  const pieces = [0, 1, 2, 3, 4].map((id) => fromRows(ids, [{ id }]));
  const batching = pipeline(ids).pipe(dynamicBatcher({ maxBatchSize: 2 }));
  for (let run = 0; run < 1000; run++) {
    const output = await allOf(batching.run(pieces));
    expect(output.flatMap((batch) => toRows(batch).flatMap(({ id }) => id))).toEqual([0, 1, 2, 3, 4]);
  }
});

const batched = t.struct({ a: t.array(t.int), b: t.array(t.notNull(t.string)), tag: t.notNull(t.string) });

test("flatten repeats null arrays and plain columns", async () => {
  const rows = [
    { a: [1, 2], b: null, tag: "x" },
    { a: [], b: [], tag: "empty" },
    { a: null, b: null, tag: "y" },
    { a: [3], b: ["c"], tag: "z" },
  ];
  expect(await pipeline(batched).pipe(flatten()).collect(rows)).toEqual([
    { a: 1, b: null, tag: "x" },
    { a: 2, b: null, tag: "x" },
    { a: null, b: null, tag: "y" },
    { a: 3, b: "c", tag: "z" },
  ]);
});

test("flatten refuses arrays of different lengths", async () => {
  const flattening = pipeline(batched)
    .pipe(flatten())
    .collect([{ a: [1, 2], b: ["c"], tag: "x" }]);
  await expect(flattening).rejects.toThrow('"b" has 1 elements, but "a" has 2');
});
