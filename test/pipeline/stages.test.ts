import { describe, expect, expectTypeOf, test } from "vitest";
import { pipeline } from "../../pipeline/index.ts";
import { t } from "../../schema/index.ts";
import { type Batch, fromRows, toRows } from "../../wasm/index.ts";

const person = t.struct({ name: t.string, age: t.notNull(t.int), tags: t.array(t.string) });
const people = [
  { name: "Ada", age: 36, tags: ["a", "b"] },
  { name: null, age: 7, tags: [] },
  { name: "Grace", age: 85, tags: null },
];
const start = pipeline(person);

describe("columns", () => {
  test("select, drop and rename shape rows and their type", async () => {
    const rows = await start.drop("tags").rename("age", "years").select("years", "name").collect(people);
    expect(rows.map(Object.entries)[0]).toEqual([
      ["years", 36],
      ["name", "Ada"],
    ]);
    expectTypeOf(rows).toEqualTypeOf<{ years: number; name: string | null }[]>();
  });

  test("a mistake is refused when the pipeline is built, with the stage and the columns", () => {
    const loose = pipeline("name STRING, age INT");
    expect(() => loose.select("nmae")).toThrow(
      'select: There is no column "nmae". The columns are "name", "age".',
    );
    expect(() => loose.rename("name", "age")).toThrow('rename: Two columns would be named "age"');
    expect(() => loose.drop("name", "age")).toThrow("at least one column must stay");
    expect(() => loose.explode("age")).toThrow("must be an ARRAY or a MAP, not INT");
  });
});

describe("row functions", () => {
  test("withColumn adds a column or replaces one in place, and may be asynchronous", async () => {
    const rows = await start
      .withColumn("name", t.notNull(t.int), (row) => row.name?.length ?? 0)
      .withColumn("big", t.long, async (row) => BigInt(row.age) << 40n)
      .drop("tags")
      .collect(people);
    expect(Object.keys(rows[0] ?? {})).toEqual(["name", "age", "big"]);
    expect(rows[2]).toEqual({ name: 5, age: 85, big: 85n << 40n });
    expectTypeOf(rows).toEqualTypeOf<{ name: number; age: number; big: bigint | null }[]>();
  });

  test("filter and map keep order", async () => {
    const adults = start
      .filter((row) => row.age >= 18)
      .map(t.struct({ says: t.string }), (row) => ({ says: row.name }));
    expect(await adults.collect(people)).toEqual([{ says: "Ada" }, { says: "Grace" }]);
    expect(await adults.collect([])).toEqual([]);
  });

  test("get the run's bindings and signal", async () => {
    const { signal } = new AbortController();
    const seen = start.withColumn("seen", t.boolean, (_, run) => "MODEL" in run.env && run.signal === signal);
    expect(await seen.collect(people, { env: { MODEL: 1 }, signal })).toMatchObject(
      people.map(() => ({ seen: true })),
    );
  });
});

describe("mapBatches", () => {
  const input = t.struct({ x: t.float, n: t.int });

  test("gets typed arrays, and can tell a null from a zero", async () => {
    const doubled = pipeline(input).mapBatches(
      t.struct({ y: t.float, known: t.boolean }),
      async ({ x }, batch) => {
        expect(x).toBeInstanceOf(Float32Array);
        return { y: x.map((value) => 2 * value), known: Array.from(x, (_, row) => !batch.isNull("n", row)) };
      },
    );
    expect(
      await doubled.collect([
        { x: 1.5, n: 0 },
        { x: 2, n: null },
      ]),
    ).toEqual([
      { y: 3, known: true },
      { y: 4, known: false },
    ]);
  });

  test("must give a row for each row", async () => {
    const short = pipeline(input).mapBatches(t.struct({ y: t.int }), () => ({ y: [] }));
    await expect(short.collect([{ x: 1, n: 1 }])).rejects.toThrow("got 1 rows and gave 0");
  });
});

describe("explode", () => {
  test("makes a row of each element, and with outer keeps rows that have none", async () => {
    const tags = async (outer: boolean) =>
      (await start.explode("tags", { outer }).collect(people)).map((row) => `${row.age} ${row.tags}`);
    expect(await tags(false)).toEqual(["36 a", "36 b"]);
    expect(await tags(true)).toEqual(["36 a", "36 b", "7 null", "85 null"]);
  });

  test("makes a row of each entry of a map", async () => {
    const entries = pipeline(t.struct({ m: t.map(t.string, t.int) })).explode("m");
    expect(await entries.collect([{ m: new Map([["a", 1]]) }])).toEqual([{ m: { key: "a", value: 1 } }]);
  });
});

describe("join", () => {
  const prizes = fromRows(t.struct({ name: t.string, prize: t.notNull(t.string) }), [
    { name: "Grace", prize: "medal" },
    { name: "Grace", prize: "cup" },
    { name: null, prize: "nobody's" },
  ]);

  test("gives a row for each match, and a null matches nothing", async () => {
    const inner = await start.join(prizes, { on: "name" }).collect(people);
    const left = await start.join(prizes, { on: "name", how: "left" }).collect(people);
    expect(inner.map((row) => `${row.age} ${row.prize}`)).toEqual(["85 medal", "85 cup"]);
    expect(left.map((row) => row.prize)).toEqual([null, null, "medal", "cup"]);
  });

  test("matches several keys, and integers of any width", async () => {
    const table = fromRows(t.struct({ name: t.string, age: t.long }), [
      { name: "Ada", age: 36n },
      { name: "Grace", age: 36n },
    ]);
    expect(await start.join(table, { on: ["name", "age"] }).collect(people)).toEqual([people[0]]);
  });

  test("refuses keys of different types, and columns that both sides have", () => {
    const table = fromRows(t.struct({ name: t.string, age: t.string }), []);
    expect(() => start.join(table, { on: "age" })).toThrow("cannot match INT with STRING");
    expect(() => start.join(table, { on: "name" })).toThrow('Two columns would be named "age"');
  });
});

describe("outside an endpoint", () => {
  test("appendTo writes through the run's option, and says so when there is none", async () => {
    const written: unknown[] = [];
    const append = async (topic: string, rows: Batch) => void written.push(topic, toRows(rows));
    expect(await start.appendTo("log").collect(people, { append })).toEqual(people);
    expect(written).toEqual(["log", people]);
    await expect(start.appendTo("log").collect(people)).rejects.toThrow('with the option "append"');
  });

  test("replyEarly does not drop a row in silence", async () => {
    await expect(start.replyEarly(() => new Response()).collect(people)).rejects.toThrow(
      'with the option "onReply"',
    );
  });
});
