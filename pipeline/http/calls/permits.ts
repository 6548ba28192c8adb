import { sleep } from "./sleep.ts";

export interface RateLimit {
  readonly requests: number;
  readonly perSeconds: number;
}

/**
 * Leave for `count` evenly spaced calls, or with none, the time to ask again.
 * Times are relative, so no two clocks need agree.
 */
export interface PermitBlock {
  readonly delayMs: number;
  readonly count: number;
  readonly intervalMs: number;
  /** How late a permit may still be used. */
  readonly graceMs: number;
}

/** Reserves up to `wanted` permits. */
export type PermitSource = (wanted: number) => Promise<PermitBlock>;

/** No block is longer, so that one run cannot keep the others waiting. */
const maxBlockMs = 250;
/** Booking further ahead would, under overload, give every permit to callers who leave before it falls due. */
const maxAheadMs = 5000;

/**
 * Spaces permits evenly, which satisfies a fixed window, a sliding window and a token bucket alike.
 * It stretches the period by a margin: half for a call that starts late, half for one that travels slowly.
 */
export class PermitSchedule {
  /** When the first permit that nobody holds falls due. */
  nextAt: number;

  constructor(nextAt = 0) {
    this.nextAt = nextAt;
  }

  reserve(limit: RateLimit, wanted: number, now: number): PermitBlock {
    const periodMs = limit.perSeconds * 1000;
    const marginMs = Math.max(periodMs * 0.02, 70);
    const intervalMs = (periodMs + marginMs) / limit.requests;
    const spacing = { intervalMs, graceMs: marginMs / 2 };
    const delayMs = Math.max(this.nextAt - now, 0);
    if (delayMs > maxAheadMs) return { ...spacing, count: 0, delayMs: delayMs - maxAheadMs * Math.random() };
    const count = Math.min(wanted, Math.ceil(maxBlockMs / intervalMs));
    this.nextAt = now + delayMs + count * intervalMs;
    return { ...spacing, count, delayMs };
  }
}

/** The permits that one run holds. Has one taker at a time. */
export class Permits {
  readonly #source: PermitSource;
  readonly #signal: AbortSignal;
  readonly #held: { dueAt: number; staleAt: number }[] = [];
  #refill: Promise<void> | undefined;

  constructor(source: PermitSource, signal: AbortSignal) {
    this.#source = source;
    this.#signal = signal;
  }

  /** Resolves when one call may start. It reserves only for calls that are `waiting`, so few go to waste. */
  async take(waiting: () => number): Promise<void> {
    for (;;) {
      // Asking while some permits are left hides the round trip.
      const uncovered = waiting() - this.#held.length;
      if (uncovered >= this.#held.length) this.#startRefill(Math.max(uncovered, 1));
      const permit = this.#held.shift();
      if (!permit) {
        await this.#refill;
        continue;
      }
      if (permit.dueAt > Date.now()) await sleep(permit.dueAt - Date.now(), this.#signal);
      // After a stall, using every overdue permit at once would be a burst.
      if (Date.now() <= permit.staleAt) return;
    }
  }

  #startRefill(wanted: number): void {
    this.#refill ??= this.#reserve(wanted).finally(() => {
      this.#refill = undefined;
    });
    // A failure matters only to a taker that has run out, and that one awaits the refill.
    this.#refill.catch(() => {});
  }

  async #reserve(wanted: number): Promise<void> {
    const { delayMs, count, intervalMs, graceMs } = await this.#source(wanted);
    if (count === 0) await sleep(delayMs, this.#signal);
    const start = Date.now() + delayMs;
    for (let index = 0; index < count; index++) {
      const dueAt = start + index * intervalMs;
      this.#held.push({ dueAt, staleAt: dueAt + graceMs });
    }
  }
}
