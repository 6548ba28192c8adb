import { afterAll, beforeAll, expect } from "vitest";
import { type ServerOptions, TestServer } from "./server.ts";

export type Row = Record<string, unknown>;

/** A server that runs for the tests of the enclosing file or `describe`. */
export function useServer(options?: ServerOptions): TestServer {
  const server = new TestServer(options);
  beforeAll(() => server.start().then(() => {}));
  afterAll(() => server.stop());
  return server;
}

/** The body as text, once the status is the expected one. A failure shows the body. */
export async function textOf(pending: Response | Promise<Response>, status = 200): Promise<string> {
  const response = await pending;
  const text = await response.text();
  expect(response.status, text.slice(0, 500)).toBe(status);
  return text;
}

export async function jsonOf<Body = Row>(pending: Response | Promise<Response>, status = 200): Promise<Body> {
  return JSON.parse(await textOf(pending, status));
}

/** The rows of an NDJSON reply. */
export async function rowsOf<Shape = Row>(pending: Response | Promise<Response>): Promise<Shape[]> {
  const lines = (await textOf(pending)).split("\n");
  expect(lines.pop()).toBe("");
  return lines.map((line) => JSON.parse(line));
}

/** The problem document of a refusal, once its status and code are the expected ones. */
export async function problemOf(
  pending: Response | Promise<Response>,
  status: number,
  code: string,
): Promise<Row & { detail: string }> {
  const response = await pending;
  const problem = await jsonOf<Row & { detail: string }>(response, status);
  expect(response.headers.get("content-type")).toBe("application/problem+json");
  expect(problem).toMatchObject({ status, code });
  return problem;
}
