// What a queue has done since its object woke. It is never stored, so that it costs no write.
import { batchSizeBounds, type Distribution, Histogram } from "../../metrics/histogram.ts";
import type { Ticket } from "./backlog.ts";

const maxExecutors = 100;

export interface ExecutorSeen {
  /** The executor's own choice of text. */
  readonly name: string;
  readonly lastSeenAt: string;
  /** Whether it has a lease call open now. */
  readonly waiting: boolean;
  /** The requests that it has leased. */
  readonly rows: number;
}

export interface QueueReport {
  readonly queued: number;
  readonly batchSize: Distribution;
  readonly retries: number;
  readonly executors: readonly ExecutorSeen[];
}

export class Tally {
  readonly #batchSize = new Histogram(batchSizeBounds);
  /** The one that has been silent for longest comes first. */
  readonly #executors = new Map<string, { at: number; rows: number }>();
  #retries = 0;

  countBatch(tickets: readonly Ticket[]): void {
    this.#batchSize.observe(tickets.length);
    for (const { attempts } of tickets) if (attempts > 1) this.#retries++;
  }

  countLease(executor: string, rows: number, now: number): void {
    const before = this.#executors.get(executor)?.rows ?? 0;
    this.#executors.delete(executor);
    this.#executors.set(executor, { at: now, rows: before + rows });
    const [oldest = ""] = this.#executors.keys();
    if (this.#executors.size > maxExecutors) this.#executors.delete(oldest);
  }

  /** `waiting` comes from the sockets, which outlast the object's sleep. */
  report(queued: number, waiting: readonly string[], now: number): QueueReport {
    for (const executor of waiting) this.countLease(executor, 0, now);
    const executors = Array.from(this.#executors, ([name, { at, rows }]) => ({
      name,
      lastSeenAt: new Date(at).toISOString(),
      waiting: waiting.includes(name),
      rows,
    }));
    return { queued, batchSize: this.#batchSize.distribution, retries: this.#retries, executors };
  }
}
