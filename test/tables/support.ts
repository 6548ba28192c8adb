import { onTestFinished } from "vitest";
import { jsonOf, type Row } from "../support/harness.ts";
import type { TestServer } from "../support/server.ts";
import { type ForeignTable, foreignServer } from "./foreign-server.ts";

export const tablesWorker = "test/tables/worker.ts";

/** A foreign server that lasts as long as the test, with the options that name its table. */
export async function startForeign(table: ForeignTable) {
  const upstream = await foreignServer(table).start();
  onTestFinished(() => upstream.stop());
  return { upstream, options: { "http.url": `${upstream.url}/data` } };
}

/** The protocol's calls on one table of a server. */
export function callsOn(server: TestServer, name: string) {
  const call = (operation: string, body: unknown, headers?: Record<string, string>) =>
    server.send("POST", `/v1/tables/${name}/${operation}`, body, headers);
  return {
    call,
    async plan(options: Row = {}): Promise<string[]> {
      const reply = await jsonOf<{ error?: string; partitions: { payload: string }[] }>(
        call("PlanInputPartitions", { options }),
      );
      if (reply.error) throw new Error(reply.error);
      return reply.partitions.map(({ payload }) => payload);
    },
    read: (payload: string | undefined, options: Row = {}) => call("ReadPartition", { options, payload }),
    rows: (query = "") => server.fetch(`/v1/tables/${name}/rows?${query}`),
  };
}

/** A payload as a client might change it. */
export function altered(payload: string | undefined, changes: Row): string {
  return btoa(JSON.stringify({ ...JSON.parse(atob(payload ?? "")), ...changes }));
}

export function byN<Numbered extends Row>(rows: readonly Numbered[]): Numbered[] {
  return rows.toSorted((a, b) => Number(a.n) - Number(b.n));
}
