/** One timer for many deadlines, since an object may have only 10,000 timers. */
export class Timer {
  readonly #fire: () => void;
  #handle: ReturnType<typeof setTimeout> | undefined;
  #dueAt = Number.POSITIVE_INFINITY;

  constructor(fire: () => void) {
    this.#fire = fire;
  }

  /** Fires at this time, unless it is set to fire sooner. Infinity is never. */
  fireBy(time: number): void {
    if (time >= this.#dueAt) return;
    this.cancel();
    this.#dueAt = time;
    this.#handle = setTimeout(
      () => {
        this.#dueAt = Number.POSITIVE_INFINITY;
        this.#fire();
      },
      Math.max(0, time - Date.now()),
    );
  }

  /** A pending timer keeps an object awake, and billed. */
  cancel(): void {
    if (this.#handle !== undefined) clearTimeout(this.#handle);
    this.#handle = undefined;
    this.#dueAt = Number.POSITIVE_INFINITY;
  }
}
