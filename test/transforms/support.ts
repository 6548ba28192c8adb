import { onTestFinished } from "vitest";
import { httpTransform } from "../../pipeline/http/index.ts";
import { looseRequest } from "../../pipeline/http/request-column.ts";
import { pipeline } from "../../pipeline/index.ts";
import { parseSchema, type StructType, typeToDdl } from "../../schema/index.ts";
import { linesOf, readJson } from "../support/codec.ts";
import { type Row, rowsOf, textOf } from "../support/harness.ts";
import type { TestServer } from "../support/server.ts";
import { type Responder, Upstream } from "../support/upstream.ts";

/** A row as JSON shows it, once a transform has run. */
export interface ResultRow extends Row {
  output: unknown;
  error: {
    kind: string;
    status: number | null;
    message: string;
    attempts: number;
    response: { headers: { name: string; value: string }[]; entity: { content: string } | null } | null;
  } | null;
}

/** Runs rows through a transform, whose options are those of its definition. The schema is `id INT` by default. */
export type Runner = (options: Row, rows: readonly unknown[]) => Promise<ResultRow[]>;

export const secrets = { UPSTREAM_KEY: `Bearer s3cr3t/Key+${"0123456789".repeat(10)}` };

/** Options that take each request from the column `request`. */
export const byColumn = { schema: `request ${typeToDdl(looseRequest)}`, requestCol: "request" };

/** An upstream that lasts as long as the test. */
export async function startUpstream(respond: Responder): Promise<Upstream> {
  const upstream = await new Upstream(respond).start();
  onTestFinished(() => upstream.stop());
  return upstream;
}

export async function allOf<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const all: Item[] = [];
  for await (const item of items) all.push(item);
  return all;
}

export function idRows(count: number): { id: number }[] {
  return Array.from({ length: count }, (_, id) => ({ id }));
}

export function status(
  code: number,
  headers: Record<string, string> = {},
  body: string | null = null,
): Response {
  return new Response(body, { status: code, headers });
}

export function errorBody({ error }: ResultRow): string {
  return Buffer.from(error?.response?.entity?.content ?? "", "base64").toString();
}

export const runInNode: Runner = async ({ schema: given = "id INT", ...options }, rows) => {
  const schema: StructType = parseSchema(given);
  const { batches } = readJson(schema, JSON.stringify(rows));
  const transform = pipeline(schema).pipe(httpTransform(options));
  const output = await allOf(transform.run(batches, { env: secrets }));
  return linesOf(...output).map((line) => JSON.parse(line));
};

/** Defines a transform under a new name, and gives its path. */
export async function define(server: TestServer, options: Row): Promise<string> {
  const path = `/v1/transforms/${crypto.randomUUID()}`;
  await textOf(server.send("PUT", path, options), 201);
  return path;
}

export function runInWorker(server: TestServer): Runner {
  return async (options, rows) =>
    rowsOf<ResultRow>(server.send("POST", await define(server, { schema: "id INT", ...options }), rows));
}
