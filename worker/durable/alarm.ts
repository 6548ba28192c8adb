import { logFault } from "../http/faults.ts";

/** Deadlines that fall closer together than this share one run, since each run is billed. */
const spacingMs = 1000;
const retryMs = 30_000;
/** Later than the runtime's own retries would run, so an alarm this overdue has been given up. */
const deadAfterMs = 180_000;

/** An object's one alarm, shared by all its deadlines and armed only for the earliest. */
export class Alarm {
  readonly #storage: DurableObjectStorage;
  readonly #nextDeadline: () => number;
  #armedFor = Number.POSITIVE_INFINITY;
  #ranAt = 0;

  /** `nextDeadline` gives a time in epoch milliseconds, or Infinity for none. */
  constructor(ctx: DurableObjectState, nextDeadline: () => number) {
    this.#storage = ctx.storage;
    this.#nextDeadline = nextDeadline;
    ctx.blockConcurrencyWhile(async () => {
      this.#armedFor = (await ctx.storage.getAlarm()) ?? Number.POSITIVE_INFINITY;
    });
  }

  /** Call after whatever can bring a deadline forward. It writes only when one has come forward. */
  update(): void {
    const now = Date.now();
    const due = Math.max(this.#nextDeadline(), this.#ranAt + spacingMs, now + 1);
    if (this.#armedFor < now - deadAfterMs) this.#armedFor = Number.POSITIVE_INFINITY;
    if (due < this.#armedFor) this.#arm(due);
  }

  /** Call from `alarm()`. A failure is tried again for as long as it lasts, which the runtime would not do. */
  async run(work: () => void | Promise<void>): Promise<void> {
    this.#armedFor = Number.POSITIVE_INFINITY;
    this.#ranAt = Date.now();
    try {
      await work();
      this.update();
    } catch (error) {
      logFault({ detail: "An alarm failed, and will run again." }, error);
      this.#arm(Date.now() + retryMs);
    }
  }

  /** Call after `deleteAll`, which clears the alarm. */
  forget(): void {
    this.#armedFor = Number.POSITIVE_INFINITY;
  }

  #arm(time: number): void {
    this.#armedFor = time;
    // The output gate waits for this write, and resets the object if it fails.
    void this.#storage.setAlarm(time);
  }
}
