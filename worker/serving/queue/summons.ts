import { Timer } from "./timer.ts";

/** How long the executors that were woken have to come, before twice as many are. */
const patienceMs = 100;

/** Wakes waiting executors a few at a time, since each one's look at the queue is a billed call. */
export class Summons {
  readonly #wake: (count: number) => boolean;
  readonly #timer = new Timer(() => {
    this.#count *= 2;
    this.send();
  });
  #count = 1;

  /** `wake` says whether it left any asleep. */
  constructor(wake: (count: number) => boolean) {
    this.#wake = wake;
  }

  /** Goes on until all are woken, or it is cancelled. */
  send(): void {
    if (this.#wake(this.#count)) this.#timer.fireBy(Date.now() + patienceMs);
    else this.cancel();
  }

  cancel(): void {
    this.#timer.cancel();
    this.#count = 1;
  }
}
