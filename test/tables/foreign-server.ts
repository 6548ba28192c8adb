// An HTTP JSON server that shares no code with ours. It is as strict as the protocol's reference server.
import type { ServerResponse } from "node:http";
import { gzipSync } from "node:zlib";
import { type Received, Upstream } from "../support/upstream.ts";

export interface ForeignTable {
  /** Types as StructType JSON names them, by column. */
  readonly columns: Readonly<Record<string, unknown>>;
  /** A partition's body, or a function that answers by itself. `attempt` counts that partition's reads from 1. */
  readonly partitions: readonly (string | ((reply: ServerResponse, attempt: number) => unknown))[];
  /** Answers a call in the server's stead, unless it gives undefined. */
  intercept?(operation: string, request: Received): unknown;
}

export const rowsType = { "content-type": "application/json-seq" };

/** Serves the table at `/data`. Payloads are not text, so that a reader that decodes them is found out. */
export function foreignServer({ columns, partitions, intercept }: ForeignTable): Upstream {
  const attempts = partitions.map(() => 0);
  const fields = Object.entries(columns).map(([name, type]) => ({
    name,
    type,
    nullable: true,
    metadata: {},
  }));
  const payloads = partitions.map((_, index) => Buffer.of(0xff, 0xfe, index).toString("base64"));

  return new Upstream(async (request, reply) => {
    const { method, headers, target } = request;
    const [, operation] = /^\/data\/(GetTable|PlanInputPartitions|ReadPartition)$/.exec(target) ?? [];
    const refuse = (status: number) => new Response(null, { status });
    if (!operation) return refuse(404);
    if (method !== "POST") return refuse(405);
    if (headers["content-type"] !== "application/json") return refuse(415);
    if (headers.accept !== (operation === "ReadPartition" ? "application/json-seq" : "application/json"))
      return refuse(406);

    const intercepted = intercept?.(operation, request);
    if (intercepted !== undefined) return intercepted;
    if (operation === "GetTable") return { name: "data", schema: { type: "struct", fields } };
    if (operation === "PlanInputPartitions") return { partitions: payloads.map((payload) => ({ payload })) };

    const index = payloads.indexOf(request.json<{ payload: string }>().payload);
    const partition = partitions[index];
    if (partition === undefined) return refuse(400);
    attempts[index] = (attempts[index] ?? 0) + 1;
    if (typeof partition === "function") await partition(reply, attempts[index]);
    else if (headers["accept-encoding"] !== "gzip") reply.writeHead(200, rowsType).end(partition);
    else reply.writeHead(200, { ...rowsType, "content-encoding": "gzip" }).end(gzipSync(partition));
    return undefined;
  });
}

export function lines(rows: readonly unknown[]): string {
  return rows.map((row) => `${JSON.stringify(row)}\n`).join("");
}

/** Sends the start of a body, and then breaks the connection. */
export function breakAfter(reply: ServerResponse, start: string): void {
  // Ending the socket, unlike destroying it, lets all that was written arrive.
  reply.writeHead(200, rowsType).write(start, () => reply.socket?.end());
}
