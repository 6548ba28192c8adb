import { afterAll } from "vitest";
import { jsonOf, useServer } from "../support/harness.ts";
import type { ServerOptions } from "../support/server.ts";
import { Upstream } from "../support/upstream.ts";

export const rootToken = "the-root-token";

/** The Worker of `worker.ts` behind a token, and ways to call it. */
export function useOperated(options: ServerOptions = {}) {
  const server = useServer({
    entry: "test/operate/worker.ts",
    vars: { EDGEFRAME_TOKEN: rootToken },
    ...options,
  });
  const as =
    (token: string | undefined) =>
    (method: string, path: string, body?: unknown, headers: Record<string, string> = {}) =>
      server.send(method, path, body, { ...(token && { authorization: `Bearer ${token}` }), ...headers });
  const root = as(rootToken);
  const mint = async (scopes: string[], expiresInSeconds?: number) =>
    (await jsonOf<{ token: string }>(root("POST", "/v1/tokens", { scopes, expiresInSeconds }))).token;
  return {
    server,
    as,
    root,
    mint,
    holding: async (...scopes: string[]) => as(await mint(scopes)),
    define: (path: string, definition: object) => jsonOf(root("PUT", `/v1/${path}`, definition), 201),
    /** Each as "GET /v1/topics/:name". */
    routes: async () =>
      (await jsonOf<string[]>(root("GET", "/own/routes"))).filter((route) => route.includes(" /")),
  };
}

/** Somewhere for definitions to point at. */
export async function useUpstream(): Promise<Upstream> {
  const upstream = await new Upstream(() => ({})).start();
  afterAll(() => upstream.stop());
  return upstream;
}

export async function statusOf(pending: Promise<Response>): Promise<number> {
  const response = await pending;
  await response.body?.cancel();
  return response.status;
}

/** The sum of the samples of a metric that have these labels. Undefined if there is none. */
export function sampleOf(
  text: string,
  name: string,
  labels: Record<string, string | number> = {},
): number | undefined {
  const wanted = Object.entries(labels).map(([label, value]) => `${label}=${JSON.stringify(String(value))}`);
  const lines = text
    .split("\n")
    .filter((line) => line.startsWith(`edgeframe_${name}{`) && wanted.every((pair) => line.includes(pair)));
  return lines.length === 0
    ? undefined
    : lines.reduce((sum, line) => sum + Number(line.split(" ").at(-1)), 0);
}
