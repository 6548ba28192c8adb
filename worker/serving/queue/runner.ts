// Dynamic batching: whenever the pipeline is free, it takes whatever waits.
import type { Answerer } from "../answerer.ts";
import type { Endpoint } from "../definition.ts";
import { type Reply, timedOut } from "../reply.ts";
import { Run, type Surroundings } from "../run.ts";
import { type Capacity, transformCapacity } from "../transform.ts";
import type { Taken } from "./backlog.ts";
import { Timer } from "./timer.ts";

/** What a runner needs of its queue. */
export interface Work {
  readonly endpoint: Endpoint;
  readyAt(maxRows: number): number;
  take(maxRows: number, leasedUntil: number): Taken;
  answer(id: string, reply: Reply): void;
}

export class Runner {
  readonly #work: Work;
  readonly #answerer: Answerer;
  readonly #surroundings: Surroundings;
  readonly #runs = new Set<Run>();
  // Even when a batch is ready, going through a timer lets in the requests that have arrived meanwhile.
  readonly #timer = new Timer(() => void this.#startIfReady());
  #capacity: Capacity = { rowsPerRun: Number.POSITIVE_INFINITY, runsAtOnce: 1 };
  #isClosed = false;

  constructor(work: Work, answerer: Answerer, surroundings: Surroundings) {
    this.#work = work;
    this.#answerer = answerer;
    this.#surroundings = surroundings;
  }

  /** Call when a batch may be ready sooner than before. */
  wake(): void {
    this.#timer.fireBy(Math.max(this.#startAt, Date.now()));
  }

  close(): void {
    this.#isClosed = true;
    this.#timer.cancel();
    for (const run of this.#runs) run.abort();
  }

  get #maxRows(): number {
    return Math.min(this.#work.endpoint.maxBatchSize, this.#capacity.rowsPerRun);
  }

  get #startAt(): number {
    const isFree = !this.#isClosed && this.#runs.size < this.#capacity.runsAtOnce;
    return isFree ? this.#work.readyAt(this.#maxRows) : Number.POSITIVE_INFINITY;
  }

  async #startIfReady(): Promise<void> {
    const { transform } = this.#work.endpoint;
    if (transform) this.#capacity = await transformCapacity(this.#surroundings.env, transform);
    if (this.#startAt <= Date.now()) this.#start();
    this.wake();
  }

  #start(): void {
    const { timeoutMs } = this.#work.endpoint;
    const { tickets, batch } = this.#work.take(this.#maxRows, Number.POSITIVE_INFINITY);
    const run = new Run(this.#surroundings, tickets.length, (row, reply) => {
      const ticket = tickets[row];
      if (ticket && !this.#isClosed) this.#work.answer(ticket.id, reply);
    });
    const running = this.#answerer.answer(batch, run);
    if (!(running instanceof Promise)) return;

    this.#runs.add(run);
    const lastDeadline = tickets.reduce((last, { deadline }) => Math.max(last, deadline), 0);
    run.within(Math.min(timeoutMs, lastDeadline - Date.now()), running, timedOut(timeoutMs)).then(() => {
      this.#runs.delete(run);
      this.wake();
    });
  }
}
