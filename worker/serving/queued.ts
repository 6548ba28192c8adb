// Head and distributed mode, in the Worker. It holds each request until the reply comes, so a queue need not
// store it: a queue that has restarted is offered it again, with the same id and deadline.
import { hasCode, toFault } from "../../schema/index.ts";
import type { PlainRequest } from "../../wasm/index.ts";
import type { Entry } from "../catalog/kind.ts";
import { Gatherer } from "../durable/gatherer.ts";
import type { Env } from "../env.ts";
import type { Call } from "../http/route.ts";
import type { Endpoint } from "./definition.ts";
import { endpoints } from "./endpoints.ts";
import { longestExchangeMs, type Outcome } from "./queue/callers.ts";
import type { Offer } from "./queue/queue.ts";
import { callQueue, nextPartition } from "./queues.ts";
import { type Reply, timedOut } from "./reply.ts";
import { newRequestId, partitionOf } from "./request-id.ts";
import { serviceOf } from "./service.ts";

/** What a request is taken to weigh beside its body, which also bounds the count in a group. */
const requestOverheadBytes = 1024;
const retryMs = 100;
/** How long past its due time a queue's answer is waited for. */
const graceMs = 1000;

interface Caller {
  readonly request: PlainRequest;
  readonly deadline: number;
  /** Given when it is first offered, since a whole group goes to one partition. */
  id: string | undefined;
  isQueued: boolean;
}

const gatherer = new Gatherer<Caller, Outcome | "unreachable">({
  maxBytes: 1024 * 1024,
  lingerMs: 0,
  timeoutMs: longestExchangeMs + 5 * graceMs,
});

export function answerFromQueue({ env, ctx }: Call, name: string, request: PlainRequest, timeoutMs: number) {
  const caller: Caller = { request, deadline: Date.now() + timeoutMs, id: undefined, isQueued: false };
  const bytes = requestOverheadBytes + (request.body?.length ?? 0);

  return endpoints.use(env, name, async (entry): Promise<Reply> => {
    for (;;) {
      const partition = caller.id && partitionOf(caller.id, entry.definition.partitions);
      const known = typeof partition === "number" ? partition : undefined;
      const outcome = await gatherer.submit(
        ctx,
        `${entry.id}/${entry.revision}/${known}`,
        caller,
        bytes,
        (group) => exchange(env, entry, known, group),
      );
      if (typeof outcome !== "string") return outcome;
      if (outcome === "unreachable") await scheduler.wait(retryMs * Math.random());
      if (Date.now() >= caller.deadline) return timedOut(timeoutMs);
      caller.isQueued = outcome === "pending";
    }
  });
}

/** Parses the requests that the queue does not have, offers them, and waits for the first replies. */
async function exchange(env: Env, entry: Entry<Endpoint>, known: number | undefined, group: Caller[]) {
  const partition = known ?? nextPartition(entry);
  if (known === undefined) for (const caller of group) caller.id = newRequestId(partition);
  const idOf = (caller: Caller) => caller.id ?? "";
  const refusals = new Map<Caller, Reply>();
  const arrivals = group.filter((caller) => !caller.isQueued);
  let offer: Offer | undefined;
  if (arrivals.length > 0) {
    const requests = arrivals.map((caller) => caller.request);
    const { batch, refused } = serviceOf(entry.definition).intake.take(requests, arrivals.map(idOf));
    for (const [index, error] of refused) refusals.set(arrivals[index] as Caller, toFault(error));
    const taken = arrivals.filter((caller) => !refusals.has(caller));
    offer = {
      message: batch.message,
      ids: taken.map(idOf),
      deadlines: taken.map((caller) => caller.deadline),
    };
  }

  const waiting = group.filter((caller) => !refusals.has(caller));
  // A refusal must not wait for the replies to the others.
  const options = { waits: refusals.size === 0 };
  const ids = waiting.map(idOf);
  const answer =
    ids.length === 0
      ? []
      : await unlessLost(
          callQueue(env, entry, partition, (queue, endpoint) =>
            queue.exchange(endpoint, ids, offer, options),
          ),
          waiting.reduce(
            (soonest, caller) => Math.min(soonest, caller.deadline),
            Date.now() + longestExchangeMs,
          ),
        );
  let next = 0;
  return group.map((caller) => refusals.get(caller) ?? answer?.[next++] ?? "unreachable");
}

/** Undefined if the queue restarted, could not be reached, or has not answered when it had to. */
async function unlessLost(answer: Promise<Outcome[]>, dueAt: number): Promise<Outcome[] | undefined> {
  const { promise: overdue, resolve } = Promise.withResolvers<undefined>();
  const timer = setTimeout(resolve, Math.max(0, dueAt - Date.now()) + graceMs);
  try {
    return await Promise.race([answer, overdue]);
  } catch (error) {
    if (hasCode(error, "unavailable")) return undefined;
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
