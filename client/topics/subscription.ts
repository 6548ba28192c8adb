import { hasCode } from "../../schema/index.ts";
import type { SubscriptionState } from "../definitions.ts";
import { sleep } from "../http/retry.ts";
import { Resource } from "../resource.ts";
import { type ViewOptions, viewQuery } from "./view.ts";

export interface SubscriptionOptions {
  /** Where a new subscription begins. The default is after the last row. */
  readonly from?: "latest" | "earliest" | undefined;
}

export type Subscription = Resource<SubscriptionOptions, SubscriptionState>;

export interface SubscribeOptions extends SubscriptionOptions {
  /** The most rows and bytes in one lease. */
  readonly maxRows?: number | undefined;
  readonly maxBytes?: number | undefined;
  /** How long you have for one lease's rows before another reader may get them. The default is 30 s. */
  readonly leaseMs?: number | undefined;
  /** The pause between two fetches. The default is none. */
  readonly pauseMs?: number | undefined;
  /** Ends once nothing is left to fetch, rather than waiting for more. */
  readonly untilIdle?: boolean | undefined;
  /** Told how many rows retention deleted before they were read. Without it, that is an error. */
  readonly onLost?: ((rows: number) => void) | undefined;
}

/** The body of one lease after another. Asking for the next is what acknowledges the last. */
export async function* leasedBodies(
  subscription: Subscription,
  format: "ndjson" | "arrow",
  options: SubscribeOptions & ViewOptions,
): AsyncGenerator<Uint8Array> {
  const { connection, path } = subscription;
  const { from, maxRows, maxBytes, leaseMs, pauseMs = 0, untilIdle, onLost, signal } = options;
  const waitMs = untilIdle ? 0 : 20_000;
  const query = { ...viewQuery(options), format, maxRows, maxBytes, leaseMs, waitMs };
  await subscription.define({ from }, { signal });
  for (;;) {
    const reply = await connection
      .send({ method: "POST", path: `${path}/fetch`, query, waitMs, signal })
      .catch((error) => {
        if (!onLost || !hasCode(error, "rows_expired")) throw error;
        onLost(Number(error.facts.lost));
      });
    const lease = reply?.headers.get("edgeframe-lease");
    if (reply && lease) {
      yield reply.body;
      await acknowledge(subscription, lease, signal);
    } else if (reply && untilIdle) return;
    if (pauseMs > 0) await sleep(pauseMs, signal);
  }
}

async function acknowledge(
  { connection, path }: Subscription,
  lease: string,
  signal?: AbortSignal,
): Promise<void> {
  const call = { method: "POST", path: `${path}/ack`, body: JSON.stringify({ lease }) };
  // The rows are dealt with, so a reader that has just been told to stop still says so, once.
  await connection.send(signal?.aborted ? { ...call, retryMs: 0 } : { ...call, signal }).catch((error) => {
    // Another reader has these rows now, and will acknowledge them.
    if (!hasCode(error, "stale_lease")) throw error;
  });
}

export function subscriptionOf(topic: Pick<Subscription, "connection" | "path">, name: string): Subscription {
  return new Resource(topic.connection, `${topic.path}/subscriptions`, name);
}
