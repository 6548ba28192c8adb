// Head and distributed mode, in the Worker. It holds each request until the reply comes, so a queue need not
// store it: a queue that has restarted is offered it again, with the same id and deadline.
import { hasCode, toFault } from "../../schema/index.ts";
import type { PlainRequest } from "../../wasm/index.ts";
import type { Entry } from "../catalog/kind.ts";
import { Gatherer } from "../durable/gatherer.ts";
import type { Env } from "../env.ts";
import { hungUp } from "../http/problem.ts";
import type { Call } from "../http/route.ts";
import { unbundle } from "./bundle.ts";
import type { Endpoint } from "./definition.ts";
import { endpoints } from "./endpoints.ts";
import { longestExchangeMs, type Outcome } from "./queue/callers.ts";
import { callQueue, nextPartition } from "./queues.ts";
import { type Reply, timedOut } from "./reply.ts";
import { newRequestId, partitionOf } from "./request-id.ts";
import { serviceOf } from "./service.ts";

/** What a request is taken to weigh beside its body, which also bounds the count in a group. */
const requestOverheadBytes = 1024;
const retryMs = 100;
const overloadedRetryMs = 2000;
/** How long past its due time a queue's answer is waited for. */
const graceMs = 1000;

/** The queue restarted, could not be reached, or did not answer when it had to. */
type Attempt = Outcome | "lost";

interface Caller {
  readonly request: PlainRequest;
  readonly deadline: number;
  /** Empty until it is first offered, since a whole group goes to one partition. */
  id: string;
  last: Attempt;
}

const gatherer = new Gatherer<Caller, Attempt>({
  maxBytes: 1024 * 1024,
  lingerMs: 0,
  timeoutMs: longestExchangeMs + 5 * graceMs,
});

export function answerFromQueue(
  { env, ctx, hold, request: incoming }: Call,
  { name, definition }: Entry<Endpoint>,
  request: PlainRequest,
) {
  const caller: Caller = { request, deadline: Date.now() + definition.timeoutMs, id: "", last: "unknown" };
  const bodyBytes = request.body?.length ?? 0;
  const bytes = requestOverheadBytes + bodyBytes;
  // What reading took is free again. From here on, the request and its row are held.
  hold.release();
  hold.add(bytes + serviceOf(definition).intake.copiesOfBody * bodyBytes);

  return endpoints.use(env, name, async (entry): Promise<Reply> => {
    for (;;) {
      const partition = caller.id === "" ? undefined : partitionOf(caller.id, entry.definition.partitions);
      const key = `${entry.id}/${entry.revision}/${partition}`;
      let pauseMs = retryMs;
      try {
        caller.last = await gatherer.submit(ctx, key, caller, bytes, (group) =>
          exchange(env, entry, partition, group),
        );
      } catch (error) {
        // A 429 tells the client that nothing was done, which is true only of a first offer.
        if (hasCode(error, "overloaded") && partition !== undefined) pauseMs = overloadedRetryMs;
        else if (!hasCode(error, "unavailable")) throw error;
        caller.last = "lost";
      }
      if (typeof caller.last !== "string") return caller.last;
      if (caller.last === "lost") await scheduler.wait(pauseMs * Math.random());
      // It might lead the next exchange, which the platform would cut short for the whole group.
      if (incoming.signal.aborted) throw hungUp();
      if (Date.now() >= caller.deadline) return timedOut(definition.timeoutMs);
    }
  });
}

/** Parses the requests that the queue does not have, offers them, and waits for the group's first replies. */
async function exchange(
  env: Env,
  entry: Entry<Endpoint>,
  known: number | undefined,
  group: Caller[],
): Promise<Attempt[]> {
  const partition = known ?? nextPartition(entry);
  if (known === undefined) for (const caller of group) caller.id = newRequestId(partition);
  const { offer, offered, attempts } = makeOffer(
    entry,
    group.filter(({ last }) => last !== "pending"),
  );
  const waiting = [...offered, ...group.filter(({ last }) => last === "pending")];
  if (waiting.length > 0) {
    const terms = { ids: waiting.map(({ id }) => id), offer, waits: attempts.size === 0 };
    const dueAt = Math.min(Date.now() + longestExchangeMs, ...waiting.map(({ deadline }) => deadline));
    const answer = await unlessLost(
      callQueue(env, entry, partition, (queue, endpoint) => queue.exchange(endpoint, terms)),
      dueAt,
    );
    for (const [index, outcome] of (answer ? unbundle(answer) : []).entries())
      attempts.set(waiting[index], outcome);
  }
  return group.map((caller) => attempts.get(caller) ?? "lost");
}

/** `attempts` has the refusals of those that do not parse. */
function makeOffer({ definition }: Entry<Endpoint>, arrivals: readonly Caller[]) {
  const attempts = new Map<Caller | undefined, Attempt>();
  if (arrivals.length === 0) return { offer: undefined, offered: arrivals, attempts };
  const { batch, refused } = serviceOf(definition).intake.take(
    arrivals.map(({ request }) => request),
    arrivals.map(({ id }) => id),
  );
  for (const [index, error] of refused) attempts.set(arrivals[index], toFault(error));
  const offered = arrivals.filter((_, index) => !refused.has(index));
  return {
    offer: { message: batch.message, deadlines: offered.map(({ deadline }) => deadline) },
    offered,
    attempts,
  };
}

async function unlessLost<Answer>(answer: Promise<Answer>, dueAt: number): Promise<Answer | undefined> {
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
