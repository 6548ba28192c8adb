// Calls with `Prefer: respond-async`. A queue stores the request, and later its result.
import { EdgeframeError, limits } from "../../schema/index.ts";
import { ownBytes } from "../../wasm/bytes.ts";
import type { PlainRequest } from "../../wasm/index.ts";
import type { Call } from "../http/route.ts";
import { endpoints } from "./endpoints.ts";
import { callQueue, nextPartition } from "./queues.ts";
import { respond, responseOf } from "./reply.ts";
import { newRequestId, partitionOf } from "./request-id.ts";

export function prefersAsync(request: Request): boolean {
  const prefer = request.headers.get("prefer");
  return prefer !== null && /(^|,)\s*respond-async\s*($|[,;])/i.test(prefer);
}

export function submitAsync(call: Call, name: string, { body, ...head }: PlainRequest): Promise<Response> {
  const request = { ...head, body: body && ownBytes(body) };
  return endpoints.use(call.env, name, async (entry) => {
    const partition = nextPartition(entry);
    const id = newRequestId(partition);
    await callQueue(call.env, entry, partition, (queue, endpoint) => queue.submit(endpoint, id, request));
    return pending(call, name, id, { "preference-applied": "respond-async" });
  });
}

export function readResult(call: Call, name: string, id: string): Promise<Response> {
  return endpoints.use(call.env, name, async (entry) => {
    const partition = partitionOf(id, entry.definition.partitions);
    const outcome =
      partition === undefined
        ? "unknown"
        : await callQueue(call.env, entry, partition, (queue, endpoint) => queue.result(endpoint, id));
    if (outcome === "pending") return pending(call, name, id);
    if (outcome !== "unknown") return respond(responseOf(outcome));
    const detail = `There is no such result. Results are kept for ${limits.resultMs / 3_600_000} hours.`;
    throw new EdgeframeError("not_found", detail);
  });
}

function pending(
  { basePath }: Call,
  name: string,
  id: string,
  headers: Record<string, string> = {},
): Response {
  const location = `${basePath}/v1/endpoints/${name}/results/${id}`;
  return Response.json(
    { id, state: "pending", location },
    { status: 202, headers: { location, "retry-after": "1", "cache-control": "no-store", ...headers } },
  );
}
