import { EdgeframeError } from "../../schema/index.ts";

/** A group still open after this long has lost its first request, so nobody else joins it. */
const abandonedAfterMs = 1000;
const maxTurns = 4;

export interface GathererOptions {
  /** A group takes no more items once it would pass this. A larger item goes alone. */
  readonly maxBytes: number;
  /** How long a group goes on filling while the call before it is in flight. */
  readonly lingerMs: number;
  /** How long a request waits for a call that another request makes. */
  readonly timeoutMs: number;
}

/** Makes one call for a group, and gives one result for each item, in order. */
export type Send<Item, Result> = (items: Item[]) => Promise<readonly Result[]>;

interface Waiter<Result> {
  resolve(result: Result): void;
  reject(error: unknown): void;
}

class Group<Item, Result> {
  readonly openedAt = Date.now();
  readonly items: Item[] = [];
  readonly waiters: Waiter<Result>[] = [];
  bytes = 0;
  open = true;
  /** Tells the next group that this one's call has ended. */
  onDone: (() => void) | undefined;
  done = false;
}

/**
 * Lets the requests that an isolate serves at the same moment share one call to a Durable Object.
 * Keep one in a module variable.
 *
 * I/O belongs to the request that began it, so the first request of a group makes the call, with its
 * own `send`, and items and results must be plain data.
 */
export class Gatherer<Item, Result> {
  readonly #options: GathererOptions;
  readonly #latest = new Map<string, Group<Item, Result>>();

  constructor(options: GathererOptions) {
    this.#options = options;
  }

  /** Items with the same `key` can share a call. If it fails, it fails for all of them. */
  async submit(
    ctx: Pick<ExecutionContext, "waitUntil">,
    key: string,
    item: Item,
    bytes: number,
    send: Send<Item, Result>,
  ): Promise<Result> {
    const latest = this.#latest.get(key);
    const joins = latest !== undefined && this.#hasRoom(latest, bytes);
    const group = joins ? latest : new Group<Item, Result>();
    group.items.push(item);
    group.bytes += bytes;
    if (!joins) {
      this.#latest.set(key, group);
      // The others depend on this call, so it must go on even if its own client hangs up.
      ctx.waitUntil(this.#lead(key, group, latest, send));
    }
    const waiter = Promise.withResolvers<Result>();
    group.waiters.push(waiter);
    // Without a timer of its own, a request that waits only on another is ended as hung.
    const timer = joins ? setTimeout(giveUp, this.#options.timeoutMs, waiter) : undefined;
    try {
      return await waiter.promise;
    } finally {
      if (timer !== undefined) clearTimeout(timer);
    }
  }

  #hasRoom(group: Group<Item, Result>, bytes: number): boolean {
    const fits = group.bytes + bytes <= this.#options.maxBytes;
    return group.open && fits && Date.now() - group.openedAt < abandonedAfterMs;
  }

  async #lead(
    key: string,
    group: Group<Item, Result>,
    previous: Group<Item, Result> | undefined,
    send: Send<Item, Result>,
  ): Promise<void> {
    if (this.#options.lingerMs > 0 && previous && !previous.open && !previous.done)
      await this.#linger(previous);
    // Each turn lets in the requests that have arrived but not yet run, so a lone one waits for only one.
    for (let turn = 0, seen = 0; turn < maxTurns && group.items.length > seen; turn++) {
      seen = group.items.length;
      await scheduler.wait(0);
    }
    group.open = false;
    try {
      const results = await send(group.items);
      if (results.length !== group.items.length) throw new Error("A gathered call lost count of its items.");
      for (const [index, result] of results.entries()) group.waiters[index]?.resolve(result);
    } catch (error) {
      for (const waiter of group.waiters) waiter.reject(error);
    }
    group.done = true;
    group.onDone?.();
    if (this.#latest.get(key) === group) this.#latest.delete(key);
  }

  async #linger(previous: Group<Item, Result>): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    previous.onDone = resolve;
    const timer = setTimeout(resolve, this.#options.lingerMs);
    await promise;
    clearTimeout(timer);
  }
}

function giveUp(waiter: Waiter<never>): void {
  waiter.reject(new EdgeframeError("unavailable", "A Durable Object did not answer in time. Try again."));
}
