import { gzipSync } from "node:zlib";
import { beforeAll, describe, expect, test } from "vitest";
import { problemOf, rowsOf, textOf, useServer } from "../support/harness.ts";
import { numbered } from "../support/topics.ts";
import { lines } from "./foreign-server.ts";
import { altered, byN, callsOn, tablesWorker } from "./support.ts";

const server = useServer({ entry: tablesWorker, worker: { d1Databases: ["DB"], r2Buckets: ["FILES"] } });

describe("D1", () => {
  const orders = callsOn(server, "orders");
  const cities = ["Oslo", "O'Fallon", "Łódź"];
  const stored = numbered(0, 100).map(({ n }) => ({ n: n * n - 50, city: cities[n % 3] }));

  beforeAll(async () => {
    const db = await server.miniflare.getD1Database("DB");
    await db.batch([
      db.prepare("CREATE TABLE orders (n INTEGER PRIMARY KEY, city TEXT)"),
      db
        .prepare("INSERT INTO orders SELECT value ->> 'n', value ->> 'city' FROM json_each(?)")
        .bind(JSON.stringify(stored)),
      db.prepare('CREATE TABLE "odd ` values" (l, ok, m, at, b, tags, "a b")'),
      db.prepare(`INSERT INTO "odd \` values" VALUES
        (9007199254740993, 1, 12.5, '2001-01-31 00:47:00', x'01ff', '[\n"a"]', 7),
        (9007199254740994, NULL, NULL, NULL, NULL, NULL, NULL)`),
    ]);
  });

  test("key ranges hold equal numbers of rows, however sparse the keys", async () => {
    const partitions = await Promise.all(
      (await orders.plan({ partitionSize: 30 })).map((payload) => rowsOf(orders.read(payload))),
    );
    expect(partitions.map(({ length }) => length)).toEqual([30, 30, 30, 10]);
    expect(partitions.flat()).toEqual(stored);
  });

  test("rows that share a text key are each read once", async () => {
    expect(byN(await rowsOf(callsOn(server, "cities").rows("partitionsize=10")))).toEqual(
      stored.map(({ n }) => ({ n })),
    );
  });

  test("values keep every digit, in keys too", async () => {
    expect((await textOf(callsOn(server, "values").rows("partitionsize=1"))).split("\n").sort()).toEqual([
      "",
      '{"l":9007199254740993,"ok":true,"m":12.50,"at":"2001-01-31T00:47:00.000Z","b":"Af8=","tags":["a"],"a b":"7"}',
      '{"l":9007199254740994,"ok":null,"m":null,"at":null,"b":null,"tags":null,"a b":null}',
    ]);
  });

  test("filters and payloads are values, never SQL", async () => {
    expect(await rowsOf(orders.rows("CITY=O'Fallon"))).toEqual(
      stored.filter(({ city }) => city === "O'Fallon"),
    );
    expect(await rowsOf(orders.rows(`city=${encodeURIComponent("' OR '1'='1")}`))).toEqual([]);
    const [payload] = await orders.plan();
    await problemOf(orders.read(altered(payload, { last: "1 OR 1=1" })), 400, "invalid_payload");
    await problemOf(orders.read(altered(payload, { table: "other" })), 400, "invalid_payload");
  });

  test("a missing column or binding is named", async () => {
    expect((await problemOf(callsOn(server, "misspelt").rows(), 500, "table_failed")).detail).toMatch(
      /no such column: town/,
    );
    await expect(callsOn(server, "unbound").plan()).rejects.toThrow(/NO_DB.*d1_databases/);
  });
});

describe("R2", () => {
  const files = callsOn(server, "files");
  const rowsFrom = (start: number, end: number) =>
    numbered(start, end).map(({ n }) => ({ n, s: "é".repeat(n % 7) }));
  const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, "utf16le");

  async function put(key: string, body: string | Uint8Array): Promise<void> {
    const bucket = (await server.miniflare.getR2Bucket("FILES")) as unknown as R2Bucket;
    await bucket.put(key, typeof body === "string" ? body : new Uint8Array(body));
  }

  test("the table is every file under its prefix, plain or gzipped, but no marker", async () => {
    await put("data/all/a.ndjson", lines(rowsFrom(0, 30_000)));
    await put("data/all/b.ndjson.gz", gzipSync(lines(rowsFrom(30_000, 60_000))));
    await put("data/all/empty.ndjson", "");
    await put("data/all/_SUCCESS", "not rows");
    expect(JSON.stringify(byN(await rowsOf(files.rows("prefix=all/&partitionbytes=300000"))))).toBe(
      JSON.stringify(rowsFrom(0, 60_000)),
    );
  });

  test("wherever a file is cut, each line is in one partition", async () => {
    await put("data/cut", `\ufeff${lines(rowsFrom(0, 3)).replaceAll("\n", "\r\n").trimEnd()}`);
    for (const bytes of [1, 19, 20, 21])
      expect(byN(await rowsOf(files.rows(`prefix=cut&partitionbytes=${bytes}`)))).toEqual(rowsFrom(0, 3));
  });

  test.each([
    ["UTF-16", utf16(lines(rowsFrom(0, 3)))],
    ["big-endian UTF-16", utf16(lines(rowsFrom(0, 3))).swap16()],
    ["gzip under a plain name", gzipSync(lines(rowsFrom(0, 3)))],
  ])("a file in %s is read whole, by its first partition", async (_, body) => {
    await put("data/form", body);
    for (const bytes of [15, 1000])
      expect(await rowsOf(files.rows(`prefix=form&partitionbytes=${bytes}`))).toEqual(rowsFrom(0, 3));
  });

  test("a payload reaches no file outside the table, and none that has changed", async () => {
    const body = lines(rowsFrom(0, 1));
    await Promise.all([put("data/planned", body), put("private", body)]);
    const [payload] = await files.plan({ prefix: "planned" });
    for (const change of [{ key: "private" }, { end: 1000 }, { start: -1 }])
      await problemOf(files.read(altered(payload, change)), 400, "invalid_payload");
    await put("data/planned", lines(rowsFrom(1, 2)));
    await problemOf(files.read(payload), 410, "rows_expired");
  });

  test.each([
    ["bad-value", '{"n":1}\n{"n":"x"}\n', /"data\/bad-value".*Row 2, field "n"/],
    ["half-row", '{"n":', /"data\/half-row"/],
    ["short.gz", gzipSync(lines(rowsFrom(0, 3))).subarray(0, -8), /"data\/short.gz" cannot be read/],
  ])("the file %s is named in its error", async (name, body, cause) => {
    await put(`data/${name}`, body);
    expect((await problemOf(files.rows(`prefix=${name}`), 500, "table_failed")).detail).toMatch(cause);
  });
});
