import { expect } from "vitest";
import { jsonOf, rowsOf, textOf, useServer } from "../support/harness.ts";
import type { ServerOptions } from "../support/server.ts";

export const modes = ["continuous", "distributed", "head"] as const;

export const range = (count: number) => Array.from({ length: count }, (_, index) => index);

export type Leased = { _id: string; n: number; [column: string]: unknown };

/** The Worker of `worker.ts`, and the calls that tests make to it. */
export function useServing(options: ServerOptions = {}) {
  const server = useServer({ entry: "test/serving/worker.ts", ...options });
  const seen = () =>
    jsonOf<{ requests: number; batches: number[]; aborted: number; finished: number }>(
      server.fetch("/test/seen"),
    );
  return {
    server,
    seen,
    call: (name: string, body?: unknown, headers?: Record<string, string>) =>
      server.send("POST", `/v1/serve/${name}`, body, headers),
    define: (name: string, definition: object, status = 201) =>
      jsonOf(server.send("PUT", `/v1/endpoints/${name}`, definition), status),
    lease: (name: string, query = "waitMs=20000") =>
      rowsOf<Leased>(server.send("POST", `/v1/endpoints/${name}/lease?${query}`)),
    reply: (name: string, rows: unknown) =>
      jsonOf(server.send("POST", `/v1/endpoints/${name}/replies`, rows)),
    /** One of the routes below /test. */
    steer: (action: "shut" | "open" | "crash") => textOf(server.send("POST", `/test/${action}`)),
    untilQueued: (name: string, count: number) =>
      expect.poll(async () => (await jsonOf(server.fetch(`/v1/endpoints/${name}`))).queued).toBe(count),
  };
}
