import type { Permits } from "./permits.ts";
import { sleep } from "./sleep.ts";
import type { Slowdown } from "./slowdown.ts";

interface Waiter {
  admit(): void;
  fail(error: unknown): void;
}

/** Lets a run's requests out one by one, as fast as its slowdown and its rate limit allow. */
export class Gate {
  readonly #slowdown: Slowdown;
  readonly #permits: Permits | undefined;
  readonly #signal: AbortSignal;
  readonly #waiters = new Set<Waiter>();
  #admitting = false;

  constructor(slowdown: Slowdown, permits: Permits | undefined, signal: AbortSignal) {
    this.#slowdown = slowdown;
    this.#permits = permits;
    this.#signal = signal;
  }

  /** True when a request may start, or false if `deadline` comes first. */
  pass(deadline: number | undefined): Promise<boolean> {
    return new Promise((resolve, reject) => {
      const leave = (settle: () => void) => {
        if (timer !== undefined) clearTimeout(timer);
        this.#waiters.delete(waiter);
        settle();
      };
      const waiter: Waiter = {
        admit: () => leave(() => resolve(true)),
        fail: (error) => leave(() => reject(error)),
      };
      const giveUp = () => leave(() => resolve(false));
      const timer = deadline === undefined ? undefined : setTimeout(giveUp, deadline - Date.now());
      this.#waiters.add(waiter);
      if (!this.#admitting) void this.#admitAll();
    });
  }

  async #admitAll(): Promise<void> {
    this.#admitting = true;
    try {
      while (this.#waiters.size > 0) {
        const delay = this.#slowdown.delay(Date.now());
        if (delay > 0) {
          await sleep(delay, this.#signal);
          continue;
        }
        if (this.#permits) await this.#permits.take(() => this.#waiters.size);
        // A 429 may have come in during the wait for the permit.
        if (this.#slowdown.delay(Date.now()) > 0) continue;
        this.#slowdown.started(Date.now());
        this.#waiters.values().next().value?.admit();
      }
    } catch (error) {
      for (const waiter of this.#waiters) waiter.fail(error);
    } finally {
      this.#admitting = false;
    }
  }
}
