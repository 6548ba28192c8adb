// The Workers that wait for replies. Each waits for a group of requests in one exchange.
import { limits } from "../../../schema/index.ts";
import { bodyOf, type Reply } from "../reply.ts";
import { Timer } from "./timer.ts";

/** A Worker may lose an exchange 30 s after the request that made it has gone, so none lasts that long. */
export const longestExchangeMs = 20_000;
/** How long the first replies of a group wait for the rest, which most often follow at once. */
const lingerMs = 2;
/** How long a reply is kept for a Worker that is between two exchanges. */
const unclaimedMs = 10_000;
/** Neither time needs to be exact. */
const sweepMs = 500;

/** After "pending" the Worker asks again. After "unknown" it offers the request again. */
export type Outcome = Reply | "pending" | "unknown";

interface Exchange {
  readonly ids: readonly string[];
  readonly outcomes: Outcome[];
  readonly endsAt: number;
  pending: number;
  bytes: number;
  resolve(outcomes: Outcome[]): void;
}

export class Callers {
  readonly #seats = new Map<string, { exchange: Exchange; index: number }>();
  readonly #exchanges = new Set<Exchange>();
  readonly #unclaimed = new Map<string, { reply: Reply; endsAt: number }>();
  readonly #lingering = new Set<Exchange>();
  readonly #sweep = new Timer(() => this.#endOverdue());
  readonly #linger = new Timer(() => {
    for (const exchange of this.#lingering) this.#end(exchange);
  });
  #unclaimedBytes = 0;

  get unclaimedBytes(): number {
    return this.#unclaimedBytes;
  }

  hasReply(id: string): boolean {
    return this.#unclaimed.has(id);
  }

  /** Resolves soon after the first of these requests has an outcome, or with `waits` false, soon anyway. */
  wait(ids: readonly string[], outcomeOf: (id: string) => Outcome, waits: boolean): Promise<Outcome[]> {
    const { promise, resolve } = Promise.withResolvers<Outcome[]>();
    const outcomes = ids.map((): Outcome => "pending");
    const exchange = {
      ids,
      outcomes,
      endsAt: Date.now() + longestExchangeMs,
      pending: ids.length,
      bytes: 0,
      resolve,
    };
    this.#exchanges.add(exchange);
    this.#sweep.fireBy(exchange.endsAt);
    if (!waits) this.#endSoon(exchange);
    ids.forEach((id, index) => {
      const outcome = this.#unclaimed.get(id)?.reply ?? outcomeOf(id);
      if (outcome === "pending") this.#seats.set(id, { exchange, index });
      else if (this.#settle(exchange, index, outcome)) this.#forget(id);
    });
    return promise;
  }

  answer(id: string, reply: Reply): void {
    const seat = this.#seats.get(id);
    this.#seats.delete(id);
    if (seat && this.#settle(seat.exchange, seat.index, reply)) return;
    const endsAt = Date.now() + unclaimedMs;
    this.#unclaimed.set(id, { reply, endsAt });
    this.#unclaimedBytes += bodyOf(reply)?.length ?? 0;
    this.#sweep.fireBy(endsAt);
  }

  /** Sends every Worker away, to offer its requests again. */
  close(): void {
    for (const { exchange, index } of this.#seats.values()) exchange.outcomes[index] = "unknown";
    for (const exchange of this.#exchanges) this.#end(exchange);
  }

  /** False if the reply must go in a later exchange, since one message holds only so much. */
  #settle(exchange: Exchange, index: number, outcome: Outcome): boolean {
    const bytes = typeof outcome === "string" ? 0 : (bodyOf(outcome)?.length ?? 0);
    if (exchange.bytes > 0 && exchange.bytes + bytes > limits.replyBytes) return false;
    exchange.bytes += bytes;
    exchange.outcomes[index] = outcome;
    if (--exchange.pending === 0) this.#end(exchange);
    else this.#endSoon(exchange);
    return true;
  }

  #endSoon(exchange: Exchange): void {
    if (this.#lingering.has(exchange)) return;
    this.#lingering.add(exchange);
    this.#linger.fireBy(Date.now() + lingerMs);
  }

  #end(exchange: Exchange): void {
    this.#exchanges.delete(exchange);
    this.#lingering.delete(exchange);
    if (exchange.pending > 0) {
      for (const id of exchange.ids) if (this.#seats.get(id)?.exchange === exchange) this.#seats.delete(id);
    }
    exchange.resolve(exchange.outcomes);
    if (this.#lingering.size === 0) this.#linger.cancel();
    if (this.#exchanges.size === 0 && this.#unclaimed.size === 0) this.#sweep.cancel();
  }

  #forget(id: string): void {
    const kept = this.#unclaimed.get(id);
    if (!kept) return;
    this.#unclaimed.delete(id);
    this.#unclaimedBytes -= bodyOf(kept.reply)?.length ?? 0;
  }

  #endOverdue(): void {
    const now = Date.now();
    for (const exchange of this.#exchanges) {
      if (exchange.endsAt <= now) this.#end(exchange);
    }
    for (const [id, { endsAt }] of this.#unclaimed) {
      if (endsAt <= now) this.#forget(id);
    }
    if (this.#exchanges.size > 0 || this.#unclaimed.size > 0) this.#sweep.fireBy(now + sweepMs);
  }
}
