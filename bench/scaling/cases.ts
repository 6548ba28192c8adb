import { gzipSync } from "node:zlib";
import { parseSchema, type ReadOptions, toStructJson } from "../../schema/index.ts";
import type { TestServer } from "../../test/support/server.ts";
import { joinBytes } from "../../wasm/bytes.ts";
import {
  ArrowReader,
  ArrowWriter,
  type Batch,
  type BatchReader,
  type BatchWriter,
  concatBatches,
  JsonInferrer,
  JsonReader,
  JsonWriter,
  sliceBatch,
  splitByKey,
  toRows,
} from "../../wasm/index.ts";
import { ok } from "../support.ts";

type Work = () => unknown;

export interface Case {
  readonly work: string;
  /** The larger of the two sizes. */
  readonly most: number;
  prepare(size: number): Work | Promise<Work>;
}

const narrow = "n INT, s STRING";
const sliceBytes = 1024 * 1024;
const times = <Item>(length: number, make: (index: number) => Item) =>
  Array.from({ length }, (_, index) => make(index));
/** Always six digits, so that ten times the items are ten times the bytes. */
const padded = (index: number) => 100_000 + index;
const rows = (count: number) => times(count, (n) => `{"n":${padded(n)},"s":"row ${padded(n)}"}\n`).join("");
const columns = (count: number) => times(count, (index) => `c${padded(index)} INT`).join();
const wideRow = (count: number, order = (index: number) => index) =>
  `{${times(count, (index) => `"c${padded(order(index))}":${padded(index)}`)}}\n`;
const scaled = (work: string, most: number, prepare: Case["prepare"]): Case => ({ work, most, prepare });

function readAll(reader: BatchReader, bytes: Uint8Array, step = sliceBytes): Batch[] {
  const batches: Batch[] = [];
  for (let at = 0; at < bytes.length; at += step) batches.push(...reader.push(bytes.subarray(at, at + step)));
  return [...batches, ...reader.end()];
}

function writeAll(writer: BatchWriter, batches: readonly Batch[]): Uint8Array[] {
  return [...batches.flatMap((batch) => [...writer.write(batch)]), ...writer.end()];
}

function reading(ddl: string, text: string, options?: ReadOptions, step?: number): () => Batch[] {
  const [schema, bytes] = [parseSchema(ddl), Buffer.from(text)];
  return () => readAll(new JsonReader(schema, options), bytes, step);
}

function inferring(text: string): Work {
  const bytes = Buffer.from(text);
  return () => {
    const inferrer = new JsonInferrer();
    inferrer.push(bytes);
    return inferrer.end();
  };
}

function withBatch(ddl: string, text: string, work: (batch: Batch) => unknown): Work {
  const batch = concatBatches(reading(ddl, text)());
  return () => work(batch);
}

function readingArrow(ddl: string, text: string, split = (batch: Batch) => [batch]): Work {
  const batch = concatBatches(reading(ddl, text)());
  const bytes = joinBytes(writeAll(new ArrowWriter(batch.schema), split(batch)));
  return () => readAll(new ArrowReader(batch.schema), bytes);
}

const oneByOne = (batch: Batch) => times(batch.numRows, (row) => sliceBatch(batch, row, row + 1));
const longRow = (bytes: number) => `{"s":"${"x".repeat(bytes - 10)}"}\n`;
const bad = (count: number) => '{"n":"bad"}\n'.repeat(count);

export const codecCases: readonly Case[] = [
  scaled("JSON in, rows", 500_000, (count) => reading(narrow, rows(count))),
  scaled("JSON in, columns", 2000, (count) => reading(columns(count), wideRow(count).repeat(200))),
  scaled("JSON in, columns out of order", 2000, (count) =>
    reading(
      columns(count),
      times(200, (row) => wideRow(count, (index) => (row + 7 * index) % count)).join(""),
    ),
  ),
  scaled("JSON in, bytes of a row", 1_000_000, (bytes) => reading(narrow, longRow(bytes).repeat(10))),
  scaled("JSON in, bytes of a row that comes 4 KiB at a time", 1_000_000, (bytes) =>
    reading(narrow, longRow(bytes), {}, 4096),
  ),
  scaled("JSON in, entries of a map", 50_000, (count) =>
    reading("m MAP<STRING, INT>", `{"m":${wideRow(count)}}`),
  ),
  scaled("JSON in, unknown keys", 50_000, (count) =>
    reading(narrow, wideRow(count), { unknownFields: "ignore" }),
  ),
  scaled("JSON in, levels", 60, (levels) =>
    reading(
      `a ${"ARRAY<".repeat(levels)}INT${">".repeat(levels)}`,
      `{"a":${"[".repeat(levels)}1${"]".repeat(levels)}}`.repeat(5000),
    ),
  ),
  scaled("JSON in, digits of a number", 1_000_000, (digits) =>
    reading("d DOUBLE", `{"d":0.${"3".repeat(digits)}}`),
  ),
  scaled("JSON in, dropped rows", 200_000, (count) => reading(narrow, bad(count), { mode: "dropmalformed" })),
  scaled("JSON in, nulled values", 200_000, (count) => reading(narrow, bad(count), { mode: "permissive" })),
  scaled("JSON in, lines that are cut short", 100_000, (count) =>
    reading(narrow, '{"n":1,"s":\n{"n":2}\n{"n":3}\n'.repeat(count), { mode: "dropmalformed" }),
  ),
  scaled("Inference, rows", 200_000, (count) => inferring(rows(count))),
  scaled("Inference, columns", 2000, (count) => inferring(wideRow(count).repeat(20))),
  scaled("JSON out, rows", 500_000, (count) =>
    withBatch(narrow, rows(count), (batch) => writeAll(new JsonWriter(), [batch])),
  ),
  scaled("JSON out, columns", 2000, (count) =>
    withBatch(columns(count), wideRow(count).repeat(200), (batch) => writeAll(new JsonWriter(), [batch])),
  ),
  scaled("Row objects, rows", 100_000, (count) => withBatch(narrow, rows(count), toRows)),
  scaled("Arrow in, rows", 500_000, (count) => readingArrow(narrow, rows(count))),
  scaled("Arrow in, columns", 2000, (count) => readingArrow(columns(count), wideRow(count))),
  scaled("Arrow in, batches", 20_000, (count) => readingArrow(narrow, rows(count), oneByOne)),
  scaled("Splitting by key, partitions", 250, (count) =>
    withBatch(narrow, rows(20_000), (batch) => splitByKey(batch, "n", count, 0)),
  ),
  scaled("DDL, columns", 2000, (count) => {
    const ddl = columns(count);
    return () => parseSchema(ddl);
  }),
  scaled("DDL, characters of a name", 500_000, (length) => {
    const ddl = `\`${"a``".repeat(length / 2)}\` INT`;
    return () => parseSchema(ddl);
  }),
  scaled("StructType JSON, columns", 2000, (count) => {
    const json = toStructJson(parseSchema(columns(count)));
    return () => parseSchema(json);
  }),
];

export function serverCases(server: TestServer): Case[] {
  const send = async (method: string, path: string, body?: unknown) =>
    (await ok(server.send(method, path, body))).arrayBuffer();
  async function newTopic(options: object = {}): Promise<string> {
    const path = `/v1/topics/${crypto.randomUUID()}`;
    await send("PUT", path, { schema: narrow, ...options });
    return path;
  }
  async function appending(body: string | Uint8Array, options?: object): Promise<Work> {
    const path = await newTopic(options);
    return () => send("POST", `${path}/rows`, body);
  }
  async function readingAfter(appends: readonly string[], options?: object): Promise<Work> {
    const path = await newTopic(options);
    for (const body of appends) await send("POST", `${path}/rows`, body);
    return () => send("GET", `${path}/rows`);
  }
  return [
    scaled("Append, rows", 400_000, (count) => appending(rows(count))),
    scaled("Append, gzip members", 10_000, (count) =>
      appending(joinBytes(Array(count).fill(gzipSync(rows(1))))),
    ),
    scaled("Append, partitions", 100, (partitions) => appending(rows(10_000), { partitions, key: "n" })),
    scaled("Read, rows", 400_000, (count) => readingAfter([rows(count)])),
    scaled("Read, commits", 500, (count) => readingAfter(Array(count).fill(rows(1)))),
    scaled("Read, partitions", 100, (partitions) => readingAfter([rows(10_000)], { partitions, key: "n" })),
    scaled("Definition, columns", 2000, async (count) => {
      const definition = { schema: columns(count) };
      const path = await newTopic(definition);
      return () => send("PUT", path, definition);
    }),
  ];
}
