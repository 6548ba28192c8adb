import { describe, expect, test } from "vitest";
import { type Failure, pipeline, type Stage } from "../../pipeline/index.ts";
import { t } from "../../schema/index.ts";
import { type Batch, columnValues, concatBatches, fromRows, toRows } from "../../wasm/index.ts";

const numbered = t.struct({ n: t.notNull(t.int) });
const numbers = (count: number, first = 0) => Array.from({ length: count }, (_, n) => ({ n: first + n }));
const start = pipeline(numbered);

async function drain(batches: AsyncIterable<Batch>) {
  const all = [];
  for await (const batch of batches) all.push(toRows(batch));
  return all;
}

function failureLog() {
  const failed: string[] = [];
  const onFailure = ({ stage, rows }: Failure) => void failed.push(`${stage} ${columnValues(rows, "n")}`);
  return { failed, onFailure };
}

/** Joins batches in pairs. */
function pairs<Row>(): Stage<Row, Row> {
  async function* stream(batches: AsyncIterable<Batch>) {
    const held: Batch[] = [];
    for await (const batch of batches) if (held.push(batch) === 2) yield concatBatches(held.splice(0));
    yield* held;
  }
  return { name: "pairs", bind: (input) => ({ schema: input, stream }) };
}

describe("a run", () => {
  test("pulls from its source only as its output is read, and closes the source", async () => {
    let made = 0;
    let closed = false;
    function* endless() {
      try {
        for (;;) yield fromRows(numbered, numbers(1, made++));
      } finally {
        closed = true;
      }
    }
    for await (const batch of start.pipe(pairs()).run(endless())) {
      expect(toRows(batch)).toEqual(numbers(2));
      break;
    }
    expect([made, closed]).toEqual([2, true]);
  });

  test("stops at its signal", async () => {
    const controller = new AbortController();
    const stopping = start.withColumn("x", t.int, () => {
      controller.abort(new Error("enough"));
      return 1;
    });
    const source = [fromRows(numbered, numbers(1)), fromRows(numbered, numbers(1))];
    await expect(drain(stopping.run(source, { signal: controller.signal }))).rejects.toThrow("enough");
  });

  test("takes its columns from a wider source, and names one that does not fit", async () => {
    const wider = t.struct({ other: t.string, n: t.int });
    const run = (batch: Batch) => drain(start.run([batch]));
    expect(await run(fromRows(wider, [{ other: "x", n: 1 }]))).toEqual([[{ n: 1 }]]);
    await expect(run(fromRows(wider, [{ other: "x", n: null }]))).rejects.toThrow('"n" is NOT NULL');
    await expect(run(fromRows(t.struct({ n: t.string }), [{ n: "1" }]))).rejects.toThrow(
      "must be INT, not STRING",
    );
  });

  test("of composed pipelines is that of their stages", async () => {
    const double = start.withColumn("n", t.notNull(t.int), (row) => 2 * row.n);
    const both = start
      .withColumn("extra", t.string, () => "x")
      .pipe(double)
      .pipe(double);
    expect(await both.collect(numbers(2, 1))).toEqual([{ n: 4 }, { n: 8 }]);
    expect(() => pipeline("m INT").pipe(double)).toThrow('There is no column "n"');
  });
});

describe("a failing row", () => {
  test("ends a run that has no place for it", async () => {
    const failing = start.filter(() => Promise.reject(new Error("poison")));
    await expect(failing.collect(numbers(2))).rejects.toThrow("poison");
  });

  test("leaves alone when it throws, rejects or gives a bad value, and no function runs twice", async () => {
    let calls = 0;
    const flaky = start.withColumn("half", t.int, ({ n }) => {
      calls++;
      if (n === 2) throw new Error("thrown");
      return n === 4 ? Promise.reject(new Error("rejected")) : n / 2;
    });
    const { failed, onFailure } = failureLog();
    expect((await flaky.collect(numbers(7), { onFailure })).map((row) => row.half)).toEqual([0, 3]);
    expect(failed.sort()).toEqual([1, 2, 3, 4, 5].map((n) => `withColumn("half") ${n}`));
    expect(calls).toBe(7);
  });

  test("is found by halving when it fails a whole batch, while earlier stages run once", async () => {
    let appended = 0;
    const model = start.appendTo("log").mapBatches(numbered, ({ n }) => {
      if (n.includes(13) || n.includes(77)) throw new Error("poison");
      return { n };
    });
    const { failed, onFailure } = failureLog();
    const append = async (_: string, rows: Batch) => {
      appended += rows.numRows;
    };
    const rows = await model.collect(numbers(100), { onFailure, append });
    expect(rows).toEqual(numbers(100).filter(({ n }) => n !== 13 && n !== 77));
    expect([failed, appended]).toEqual([["mapBatches 13", "mapBatches 77"], 100]);
  });

  test("is not appended again when the outcome of its append is unknown", async () => {
    let appends = 0;
    const { failed, onFailure } = failureLog();
    const append = () => Promise.reject(new Error(`lost call ${++appends}`));
    expect(await start.appendTo("log").collect(numbers(3), { onFailure, append })).toEqual([]);
    expect([failed, appends]).toEqual([['appendTo("log") 0,1,2'], 1]);
  });
});
