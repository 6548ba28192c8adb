import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { jsonOf, problemOf, useServer } from "../support/harness.ts";
import { probedWorker, queryPartition } from "../support/probes.ts";
import { newTopic, numbered } from "../support/topics.ts";

const server = useServer({ entry: probedWorker });

describe("bodies", () => {
  const text = '{"s":"é"}\n{"s":"b"}';
  const utf8 = Buffer.from(text);
  const afterGzip = (zeros: number, rest: Uint8Array) =>
    Buffer.concat([gzipSync(text), Buffer.alloc(zeros), rest]);

  test.each<[string, Uint8Array, Record<string, string>]>([
    ["no content type", utf8, {}],
    ["curl's form default", utf8, { "content-type": "application/x-www-form-urlencoded" }],
    ["NDJSON", utf8, { "content-type": "Application/X-NDJSON; charset=UTF-8" }],
    ["a JSON array", Buffer.from('[{"s":"é"},{"s":"b"}]'), { "content-type": "application/json" }],
    ["Latin-1", Buffer.from(text, "latin1"), { "content-type": 'text/plain; charset="iso-8859-1"' }],
    ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le"), {}],
    ["declared gzip", gzipSync(text), { "content-encoding": "gzip" }],
    ["undeclared gzip", gzipSync(text), {}],
    ["gzip files joined", Buffer.concat(text.split("\n").map((line) => gzipSync(line))), {}],
    ["gzip padded with zeros", Buffer.concat([gzipSync(text), Buffer.alloc(2_000_000)]), {}],
  ])("%s reads as a clean file", async (_, body, headers) => {
    const topic = await newTopic(server, { schema: "s STRING" });
    await topic.append(body, headers);
    expect(await topic.rows()).toEqual([{ s: "é" }, { s: "b" }]);
  });

  test("a body of unknown length may come a byte at a time", async () => {
    const topic = await newTopic(server, { schema: "s STRING" });
    const body = new ReadableStream({
      start(controller) {
        for (const byte of utf8) controller.enqueue(Uint8Array.of(byte));
        controller.close();
      },
    });
    await jsonOf(server.fetch(`${topic.path}/rows`, { method: "POST", body, duplex: "half" } as RequestInit));
    expect(await topic.rows()).toEqual([{ s: "é" }, { s: "b" }]);
  });

  test.each(["", "[]"])("%j appends nothing", async (body) => {
    const topic = await newTopic(server);
    expect(await topic.append(body)).toEqual({ rows: 0, rejected: 0, errors: [], offsets: [] });
  });

  test.each<[string, string | Uint8Array, Record<string, string>, number, string]>([
    ["CSV", "s\na", { "content-type": "text/csv" }, 415, "unsupported_media_type"],
    ["Brotli", "x", { "content-encoding": "br" }, 415, "unsupported_media_type"],
    ["false gzip", text, { "content-encoding": "gzip" }, 400, "invalid_encoding"],
    ["gzip without its end", gzipSync(text).subarray(0, -4), {}, 400, "truncated_body"],
    ["a row after gzip", afterGzip(0, utf8), {}, 400, "invalid_encoding"],
    ["a row after gzip and a zero", afterGzip(1, utf8), {}, 400, "invalid_encoding"],
    ["gzip after gzip and a zero", afterGzip(1, gzipSync(text)), {}, 400, "invalid_encoding"],
    [
      "gzip after a slice of zeros",
      afterGzip(2 ** 21 - gzipSync(text).length, gzipSync(text)),
      {},
      400,
      "invalid_encoding",
    ],
    ["half a row", '{"s":"a"}\n{"s":', {}, 400, "truncated_body"],
    ["Latin-1 without a charset", Buffer.from(text, "latin1"), {}, 400, "invalid_encoding"],
    [
      "JSON sent as Arrow",
      text,
      { "content-type": "application/vnd.apache.arrow.stream" },
      400,
      "invalid_arrow",
    ],
  ])("%s is refused, and writes nothing", async (_, body, headers, status, code) => {
    const topic = await newTopic(server, { schema: "s STRING" });
    expect(await problemOf(topic.send("POST", "/rows", body, headers), status, code)).toMatchObject({
      outcome: "not-written",
    });
    expect(await topic.rows()).toEqual([]);
  });
});

describe("bad rows", () => {
  const rows = [{ n: 1 }, { n: "many" }, { n: 3 }];

  test("one bad row at the end of a long body keeps every row out", async () => {
    const topic = await newTopic(server, { partitions: 3, key: "n" });
    const response = await topic.send("POST", "/rows", [...numbered(0, 200_000), { n: 1.5 }]);
    expect(await jsonOf(response, 400)).toMatchObject({ row: 200_001, field: "n", outcome: "not-written" });
    expect(await topic.rows()).toEqual([]);
  });

  test("dropmalformed leaves them out and says so", async () => {
    const topic = await newTopic(server, { mode: "dropmalformed" });
    expect(await topic.append(rows)).toMatchObject({
      rows: 2,
      rejected: 1,
      errors: [{ row: 2, field: "n" }],
    });
    expect(await topic.rows()).toEqual([{ n: 1 }, { n: 3 }]);
  });

  test("the query string overrides the topic's reading options", async () => {
    const topic = await newTopic(server);
    const reply = await jsonOf(
      topic.send("POST", "/rows?mode=permissive&unknownFields=ignore", [...rows, { x: 1 }]),
    );
    expect(reply).toMatchObject({ rows: 4, rejected: 0, nulled: 1, errors: [{ row: 2, field: "n" }] });
    expect(await topic.rows()).toEqual([{ n: 1 }, { n: null }, { n: 3 }, { n: null }]);
    await problemOf(topic.send("POST", "/rows", { x: 1 }), 400, "unknown_field");
    await problemOf(topic.send("POST", "/rows?mod=permissive", rows), 400, "invalid_option");
  });
});

describe("partitions", () => {
  test("a key goes where Kafka would send it", async () => {
    const topic = await newTopic(server, { schema: "k STRING", key: "k", partitions: 12 });
    expect((await topic.append({ k: "100:48069" })).offsets).toEqual([{ partition: 9, start: 0, end: 1 }]);
  });

  test("each key keeps to one partition, in order", async () => {
    const topic = await newTopic(server, { schema: "k INT, n INT", key: "k", partitions: 4 });
    const sent = numbered(0, 150_000).map(({ n }) => ({ k: n % 50, n }));
    const { offsets } = await topic.append(sent);
    expect(offsets).toEqual((await topic.offsets()).map(({ bytes, ...range }) => range));
    const byKey = Map.groupBy(
      await topic.rows<{ k: number; n: number; _partition: number }>("meta=true"),
      ({ k }) => k,
    );
    expect(byKey.size).toBe(50);
    for (const [key, rows] of byKey) {
      expect(new Set(rows.map((row) => row._partition)).size).toBe(1);
      expect(rows.map(({ n }) => n)).toEqual(numbered(0, 3000).map(({ n }) => n * 50 + key));
    }
  });

  test.each([undefined, "k"])(
    "with the key %s, keyless rows stay together and requests spread out",
    async (key) => {
      const topic = await newTopic(server, { schema: "k INT, n INT", key, partitions: 4 });
      for (let request = 0; request < 4; request++)
        expect((await topic.append(numbered(0, 3))).offsets).toHaveLength(1);
      expect((await topic.offsets()).map(({ end }) => end)).toEqual([3, 3, 3, 3]);
    },
  );
});

test("appends that arrive together share commits, each with its own offsets, and a bad one fails alone", async () => {
  const topic = await newTopic(server);
  const replies = await Promise.all(
    numbered(0, 600).map(async ({ n }) => {
      const response = await topic.send(
        "POST",
        "/rows",
        n % 10 === 0 ? { n: "bad" } : [{ n }, { n: -n }],
        n % 7 ? {} : { "idempotency-key": `k${n}` },
      );
      return {
        n,
        ...(await jsonOf<{ offsets?: { start: number; end: number }[] }>(response, n % 10 === 0 ? 400 : 200)),
      };
    }),
  );
  const stored = await topic.rows();
  expect(stored).toHaveLength(2 * 540);
  for (const { n, offsets = [] } of replies) {
    for (const { start, end } of offsets) expect(stored.slice(start, end)).toEqual([{ n }, { n: -n }]);
  }
  const [counted] = await queryPartition(topic, "SELECT count(*) AS segments FROM segments");
  expect(counted?.segments).toBeLessThan(540);
});

test("no stored row comes near SQLite's 2 MB, even with rows at the limit", async () => {
  const topic = await newTopic(server, { schema: "s STRING" });
  const rows = [1_048_000, 10, 900_000, 900_000, 1_048_000, 500_000, 500_000].map((length) => ({
    s: "x".repeat(length),
  }));
  await Promise.all([topic.append(rows), topic.append(rows)]);
  const [largest] = await queryPartition(topic, "SELECT max(length(data)) AS bytes FROM segments");
  expect(largest?.bytes).toBeLessThan(1_100_000);
  expect(await topic.rows()).toEqual([...rows, ...rows]);
});
