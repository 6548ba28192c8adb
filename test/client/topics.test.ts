import * as fc from "fast-check";
import { describe, expect, expectTypeOf, test } from "vitest";
import { createClient, parseJson, printJson, t } from "../../client/index.ts";
import type { DataType } from "../../schema/index.ts";
import { JsonReader, toRows } from "../../wasm/index.ts";
import { arbitraryTable } from "../support/arbitrary-rows.ts";
import { useServer } from "../support/harness.ts";
import { isAppend, isRead, startProxy } from "./proxy.ts";
import { newName, newTopic, numbered, numbers, take } from "./support.ts";

const server = useServer();
const direct = () => ({ url: server.url });

/** A FLOAT reads back as its shortest text, which is another double of the same float. */
function asFloats(value: unknown, type: DataType): unknown {
  if (value === null) return null;
  if (type.kind === "float") return Math.fround(value as number);
  if (type.kind === "array") return (value as unknown[]).map((item) => asFloats(item, type.element));
  if (type.kind === "map") {
    const entries = [...(value as Map<unknown, unknown>)];
    return new Map(entries.map(([key, item]) => [asFloats(key, type.key), asFloats(item, type.value)]));
  }
  if (type.kind !== "struct") return value;
  const members = value as Record<string, unknown>;
  return Object.fromEntries(type.fields.map(({ name, type }) => [name, asFloats(members[name], type)]));
}

describe("values", () => {
  test("every type comes back exactly, and typed", async () => {
    const schema = t.struct({
      id: t.notNull(t.long),
      price: t.decimal(38, 18),
      ratio: t.double,
      bytes: t.binary,
      at: t.timestamp,
      counts: t.map(t.int, t.array(t.long)),
      note: t.string,
    });
    const row = {
      id: -(2n ** 63n),
      price: "12345678901234567890.000000000000000001",
      ratio: Number.NaN,
      bytes: Uint8Array.of(0, 255),
      at: "2001-01-31T00:47:00.000001Z",
      counts: new Map([[7, [2n ** 53n + 1n, null, 1n]]]),
      note: 'digits "12345678901234567890" stay text\n',
    };
    const topic = createClient(direct()).topic("typed", schema);
    await topic.define();
    await topic.append([row, { id: 1 }]);
    const rows = await topic.read().toArray();
    expect(rows).toEqual([
      row,
      { id: 1n, price: null, ratio: null, bytes: null, at: null, counts: null, note: null },
    ]);

    const picked = await topic.read({ columns: ["id"], meta: true, start: 1 }).toArray();
    expect(picked).toEqual([{ id: 1n, _partition: 0, _offset: 1n, _timestamp: expect.any(String) }]);
    expectTypeOf(picked).toExtend<{ id: bigint; _offset: bigint }[]>();
  });

  test("random rows are written and read as the codec's own values", async () => {
    const roundTrip = fc.asyncProperty(arbitraryTable, async ({ schema, lines }) => {
      const reader = new JsonReader(schema);
      const batches = [...reader.push(new TextEncoder().encode(lines.join("\n"))), ...reader.end()];
      const rows = batches.flatMap((batch) => toRows(batch));
      const topic = createClient(direct()).topic(newName(), schema);
      await topic.define();
      await topic.append(rows);
      expect(asFloats(await topic.read().toArray(), t.array(schema))).toEqual(rows);
    });
    await fc.assert(roundTrip, { numRuns: 25, seed: 2007270250 });
  });

  test("JSON without a schema keeps long integers", () => {
    const text = '{"a":[9007199254740993,9007199254740991,0.12345678901234568],"b":"9007199254740993"}';
    expect(parseJson(text)).toEqual({
      a: [2n ** 53n + 1n, 2 ** 53 - 1, 0.12345678901234568],
      b: "9007199254740993",
    });
    expect(printJson(parseJson(text))).toBe(text);
  });

  test("a topic that is not of the declared type is refused", async () => {
    const { name } = await newTopic(direct());
    const rows = createClient(direct())
      .topic(name, t.struct({ n: t.long }))
      .read();
    await expect(rows.toArray()).rejects.toThrow("is INT, not BIGINT");
  });
});

describe("append", () => {
  test("keeps to maxPacketSize, halves what is refused as too large, and repeats nothing after a lost reply", async () => {
    let appends = 0;
    const proxy = await startProxy(server.url, (request) => {
      if (request.bytes > 600) return { status: 413 };
      return isAppend(request) && ++appends % 5 === 0 ? "lose-reply" : undefined;
    });
    const topic = await newTopic(proxy);
    const result = await topic.append(numbers(500), { maxPacketSize: 1000 });
    expect(result).toMatchObject({ rows: 500, offsets: [{ partition: 0, start: 0, end: 500 }] });
    expect(Math.max(...proxy.seen.map(({ bytes }) => bytes))).toBeLessThanOrEqual(1000);
    expect(await topic.read().toArray()).toEqual(numbers(500));
  });

  test("numbers a bad row over the whole input, and can go again under its key", async () => {
    const topic = await newTopic(direct());
    const rows = [...numbers(250), { n: 0.5 }];
    const options = { maxPacketSize: 1000, idempotencyKey: "ключ" };
    const error = await topic.append(rows, options).catch((error) => error);
    const { length } = await topic.read().toArray();
    expect(length).toBeGreaterThan(0);
    expect(error).toMatchObject({ code: "inexact_value", facts: { row: 251, field: "n", written: length } });
    expect(error.message).toMatch(new RegExp(`^Row 251, .* ${length} rows went in`));
    await topic.append(numbers(251), options);
    expect(await topic.read().toArray()).toEqual(numbers(251));

    const lenient = await topic.append(rows, { maxPacketSize: 1000, mode: "dropmalformed" });
    expect(lenient).toMatchObject({ rows: 250, rejected: 1, errors: [{ row: 251 }] });
  });

  test("waits as long as Retry-After says, unless that is beyond its patience or it is aborted", async () => {
    const waits = ["1", undefined, "3600", "20"];
    const proxy = await startProxy(server.url, (request) => {
      const wait = isAppend(request) ? waits.shift() : undefined;
      return wait ? { status: 429, headers: { "retry-after": wait } } : undefined;
    });
    const topic = await newTopic(proxy);
    await topic.append(numbers(1));
    const [first, second] = proxy.seen.filter(isAppend);
    expect(Number(second?.time) - Number(first?.time)).toBeGreaterThanOrEqual(990);
    await expect(topic.append(numbers(1))).rejects.toMatchObject({ status: 429 });

    const stop = new AbortController();
    const impatient = createClient({ url: proxy.url, onRetry: () => stop.abort(new Error("enough")) });
    await expect(impatient.topic(topic.name).append(numbers(1), stop)).rejects.toThrow("enough");
  });

  test("gives up on a silent server, and does not follow a redirect", async () => {
    const { name } = await newTopic(direct());
    const silent = await startProxy(server.url, () => "hang");
    const hung = createClient({ url: silent.url, timeoutMs: 50, retryMs: 0 }).topic(name).append(numbers(1));
    await expect(hung).rejects.toMatchObject({ code: "unavailable", facts: { outcome: "unknown" } });

    const moved = await startProxy(server.url, ({ url }) => ({
      status: 301,
      headers: { location: server.url + url },
    }));
    await expect(createClient(moved).topic(name).append(numbers(1))).rejects.toThrow("it has moved to");
  });
});

describe("a producer", () => {
  test("gathers rows, sends them unasked, and keeps their order", async () => {
    const proxy = await startProxy(server.url, () => undefined);
    const topic = await newTopic(proxy);
    const producer = topic.producer({ maxPacketSize: 2000 });
    for (const row of numbers(1000)) await producer.write(row);
    await expect.poll(() => producer.unsent).toEqual([]);
    expect(await topic.read().toArray()).toEqual(numbers(1000));
    expect(proxy.seen.filter(isAppend).length).toBeLessThan(10);
  });

  test("fails a bad row alone, and keeps its rows through an outage", async () => {
    let isDown = true;
    const proxy = await startProxy(server.url, (request) =>
      isDown && isAppend(request) ? "lose-reply" : undefined,
    );
    const topic = await newTopic({ url: proxy.url, retryMs: 0 });
    const producer = topic.producer();
    for (const row of numbers(5)) await producer.write(row);
    await expect(producer.flush()).rejects.toMatchObject({ code: "unavailable" });
    expect(producer.unsent).toHaveLength(5);

    isDown = false;
    for (const row of [{ n: 5 }, { n: 0.5 }, { n: 6 }]) await producer.write(row);
    await expect(producer.flush()).rejects.toMatchObject({ facts: { row: 7, json: '{"n":0.5}' } });
    expect(await producer.flush()).toMatchObject({ rows: 7, rejected: 1 });
    expect(await topic.read().toArray()).toEqual(numbers(7));
  });
});

describe("read", () => {
  test("resumes by offset when replies break off inside a row", async () => {
    const proxy = await startProxy(server.url, (request) =>
      isRead(request) ? { cutAfter: 2001 } : undefined,
    );
    const topic = await newTopic(proxy);
    await topic.append(numbers(1000));
    expect(await topic.read({ limit: 900 }).toArray()).toEqual(numbers(900));
    expect(proxy.seen.filter(isRead).length).toBeGreaterThan(3);
  });

  test("selects by time of arrival", async () => {
    const topic = await newTopic(direct());
    await topic.append(numbers(3));
    const [first] = await topic.read({ meta: true }).toArray();
    const between = new Date(Date.parse(first?._timestamp ?? "") + 1);
    await expect.poll(() => Date.now()).toBeGreaterThan(between.getTime() + 5);
    await topic.append(numbers(2, 3));
    expect(await topic.read({ since: between }).toArray()).toEqual(numbers(2, 3));
    expect(await topic.read({ until: between }).toArray()).toEqual(numbers(3));
  });
});

describe("following", () => {
  test("tail gives new rows of every partition, learns of a new column, and ends when aborted", async () => {
    const topic = await newTopic(direct(), 3);
    const untyped = createClient(direct()).topic(topic.name);
    await topic.append([{ n: 0 }]);
    const stop = new AbortController();
    const rows = untyped.tail({ last: 1, signal: stop.signal })[Symbol.asyncIterator]();
    expect((await rows.next()).value).toEqual({ n: 0 });
    for (const row of numbers(3, 1)) {
      await topic.append([row]);
      expect((await rows.next()).value).toEqual(row);
    }
    await untyped.define({ schema: "n INT, big BIGINT", partitions: 3 });
    await untyped.append([{ big: 2n ** 62n + 1n }]);
    expect((await rows.next()).value).toEqual({ n: null, big: 2n ** 62n + 1n });
    const waiting = rows.next();
    stop.abort(new Error("enough"));
    await expect(waiting).rejects.toThrow("enough");
  });

  test("a subscription acknowledges only the leases that were read to their end", async () => {
    const topic = await newTopic(direct());
    await topic.append(numbers(10));
    const options = { from: "earliest", maxRows: 4, leaseMs: 100 } as const;
    expect(await take(topic.subscribe("s", options), 6)).toEqual(numbers(6));
    expect(await topic.subscriptions()).toMatchObject([{ name: "s", lag: 6 }]);
    expect(await take(topic.subscribe("s", options), 1)).toEqual([{ n: 4 }]);

    expect(await topic.subscribe("all", { from: "earliest", untilIdle: true }).toArray()).toEqual(
      numbers(10),
    );
    expect(await topic.subscription("all").describe()).toMatchObject({ lag: 0 });
  });
});

test("definitions are listed and deleted, and a schema is inferred", async () => {
  const client = createClient(direct());
  await client.topic("listed").define({ schema: numbered, key: "n" });
  expect(await client.list("topics")).toContainEqual(
    expect.objectContaining({ name: "listed", ddl: "n INT" }),
  );
  await client.topic("listed").delete();
  await expect(client.topic("listed").describe()).rejects.toMatchObject({ code: "not_found", status: 404 });
  expect(await client.infer([{ id: 1n, at: new Date(0) }])).toMatchObject({ ddl: "id BIGINT, at TIMESTAMP" });
  expect(() => client.topic("..")).toThrow("not a name");
  expect(() => createClient({ url: "localhost:1" })).toThrow("must look like");
});
