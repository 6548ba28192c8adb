import { gzipSync } from "node:zlib";
import { expect } from "vitest";
import type { Responder } from "../support/upstream.ts";
import { status } from "./support.ts";

/** Options under which each of `faults` has its expected result. */
export const faultOptions = { output: "n INT", maxAttempts: 2, backoffMs: 1, maxResponseBytes: 100_000 };

function failed(kind: string, status: number | null, attempts: number, words: string) {
  return { output: null, error: { kind, status, attempts, message: expect.stringContaining(words) } };
}

const latin1 = { "content-type": "application/json; charset=iso-8859-1" };
const succeeded = { output: { n: 1 }, error: null };

/** What an upstream may do to a row, and what that row must then hold. */
export const faults: readonly (readonly [Responder, object])[] = [
  [() => ({ n: 1, unknown: true }), succeeded],
  [() => status(403), failed("http", 403, 1, "403")],
  [(_, raw) => void raw.socket?.resetAndDestroy(), failed("network", null, 2, "failed")],
  [(_, raw) => void raw.socket?.end("not HTTP\r\n\r\n"), failed("network", null, 2, "failed")],
  [
    (_, raw) => void raw.writeHead(200, { "content-length": 100 }).write('{"n":1}', () => raw.destroy()),
    failed("network", 200, 2, "cut short"),
  ],
  [(_, raw) => void raw.write('{"n":1}', () => raw.destroy()), failed("network", 200, 2, "cut short")],
  [
    () => status(200, { "content-type": "text/html" }, "<html>Sign in</html>"),
    failed("parse", 200, 1, "reply"),
  ],
  [() => status(200, {}, '{"n":1'), failed("parse", 200, 1, "reply")],
  [() => ({ n: "many" }), failed("parse", 200, 1, 'Field "n"')],
  [() => ({ n: 1, padding: "x".repeat(200_000) }), failed("parse", 200, 1, "maxResponseBytes")],
  [() => status(502, {}, "x".repeat(200_000)), failed("http", 502, 2, "502")],
  [() => new Response(gzipSync('{"n":1}'), { headers: { "content-encoding": "gzip" } }), succeeded],
  [() => new Response(Buffer.from('{"n":1,"é":0}', "latin1"), { headers: latin1 }), succeeded],
  [() => status(200, {}, "null"), { output: null, error: null }],
  [() => status(200), { output: null, error: null }],
];

/** Treats the row with id `n` to fault number `n`, and starts over at the end of the list. */
export const respondWithFaults: Responder = (request, raw) =>
  faults[request.json<{ id: number }>().id % faults.length]?.[0](request, raw);

export function expectedWithFaults(count: number): object[] {
  return Array.from({ length: count }, (_, id) => ({ id, ...faults[id % faults.length]?.[1] }));
}
