import { expect, test } from "vitest";
import { rowsOf, useServer } from "../support/harness.ts";
import { slidingAllowance } from "../support/upstream.ts";
import { define, idRows, type ResultRow, startUpstream, status } from "./support.ts";

const server = useServer();

async function runAtOnce(path: string, runs: number, rows: number): Promise<unknown[]> {
  const all = Array.from({ length: runs }, () => rowsOf<ResultRow>(server.send("POST", path, idRows(rows))));
  return (await Promise.all(all)).flat().map(({ output }) => output);
}

test("a rateLimit holds across parallel runs, and counts retries", async () => {
  const allows = slidingAllowance(100, 500);
  const failedOnce = new Set<unknown>();
  const { url, received } = await startUpstream(({ at, headers }) => {
    if (!allows(at)) return status(429);
    return failedOnce.has(headers["idempotency-key"])
      ? 1
      : failedOnce.add(headers["idempotency-key"]) && status(503);
  });
  // Half of what is allowed, so that a busy machine cannot bunch calls into a 429.
  const path = await define(server, {
    url,
    rateLimit: { requests: 100, perSeconds: 1 },
    concurrency: 12,
    backoffMs: 1,
  });
  expect(await runAtOnce(path, 8, 12)).toEqual(Array(96).fill("1"));
  expect(received).toHaveLength(192);
  expect((received.at(-1)?.at ?? 0) - (received[0]?.at ?? 0)).toBeGreaterThan(1700);
});

test("without a rateLimit, parallel runs slow down until every row succeeds", async () => {
  const allows = slidingAllowance(100, 1000);
  const { url, received } = await startUpstream(({ at }) =>
    allows(at) ? 1 : status(429, { "retry-after": "1" }),
  );
  expect(await runAtOnce(await define(server, { url }), 8, 25)).toEqual(Array(200).fill("1"));
  expect(received.length).toBeGreaterThan(200);
});

test("a rateLimit holds across a restart", async () => {
  const { url, received } = await startUpstream(() => 1);
  const path = await define(server, { url, rateLimit: { requests: 1, perSeconds: 2 } });
  await runAtOnce(path, 1, 1);
  await server.restart();
  await runAtOnce(path, 1, 1);
  expect((received[1]?.at ?? 0) - (received[0]?.at ?? 0)).toBeGreaterThan(2000);
});
