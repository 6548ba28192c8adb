// How executors get their work.
import * as z from "zod";
import { EdgeframeError, limits } from "../../../schema/index.ts";
import { parseOptions } from "../../../schema/options.ts";
import { Batch } from "../../../wasm/index.ts";
import type { Entry } from "../../catalog/kind.ts";
import { requestWakeUps, WakeUps } from "../../durable/wake-ups.ts";
import { integerText } from "../../http/options.ts";
import type { Call } from "../../http/route.ts";
import { chooseFormat, formatOption, rowsResponse } from "../../http/write-rows.ts";
import type { Endpoint } from "../definition.ts";
import { endpoints } from "../endpoints.ts";
import { callQueue, partitionsInTurn } from "../queues.ts";
import { serviceOf } from "../service.ts";

export const leaseQuery = z.strictObject({
  maxRows: integerText(1).optional(),
  waitMs: integerText(0, limits.waitMs).default(0),
  leaseMs: integerText(1, limits.leaseMs).default(10_000),
  format: formatOption,
});

export async function leaseRequests(call: Call, name: string): Promise<Response> {
  const { waitMs, format: asked, ...terms } = parseOptions(leaseQuery, call.query);
  const format = chooseFormat(call.request, asked);
  const deadline = Date.now() + waitMs;
  const batch = await endpoints.use(call.env, name, async (entry) => {
    const { schema } = checkHasExecutors(entry).intake;
    const message = await waitForWork(call, entry, deadline, (partition) =>
      callQueue(call.env, entry, partition, (queue, endpoint) =>
        queue.lease(endpoint, terms, executorOf(call.request)),
      ),
    );
    return message && new Batch(schema, message);
  });
  return batch ? rowsResponse(format, batch.schema, [batch]) : new Response(null, { status: 204 });
}

export function checkHasExecutors({ name, definition }: Entry<Endpoint>) {
  const service = serviceOf(definition);
  if (!service.answerer) return service;
  const answerer = definition.transform ? "transform" : "pipeline";
  const detail = `The endpoint "${name}" is answered by its ${answerer}, so it has no work for executors.`;
  throw new EdgeframeError("no_executors", detail);
}

/** Only for display. It is kept short and in ASCII, since it becomes the tag of a socket. */
function executorOf({ headers }: Request): string {
  const name = headers.get("edgeframe-executor") || headers.get("user-agent") || "unnamed";
  return name.slice(0, 128).replace(/[^ -~]/g, "?");
}

async function waitForWork<Work>(
  { request, env }: Call,
  entry: Entry<Endpoint>,
  deadline: number,
  take: (partition: number) => Promise<Work | undefined>,
): Promise<Work | undefined> {
  const all = partitionsInTurn(entry);
  const wakeUps = new WakeUps<number>();
  const listen = (partition: number) =>
    wakeUps.listen(partition, () =>
      callQueue(env, entry, partition, (queue) => requestWakeUps(queue, { executor: executorOf(request) })),
    );
  try {
    // An executor that has hung up would keep its requests from the others until its lease ran out.
    for (let woken = all; !request.signal.aborted; woken = await wakeUps.next(deadline - Date.now())) {
      for (const partition of woken) {
        const work = await take(partition);
        if (work !== undefined) return work;
      }
      if (Date.now() >= deadline) break;
      await Promise.all(all.map(listen));
    }
    return undefined;
  } finally {
    wakeUps.close();
  }
}
