import { abort } from "../../frames.ts";

interface Watched {
  readonly dueAt: number;
  readonly controller: AbortController;
}

const bySignal = new WeakMap<AbortSignal, Watchdog>();

/**
 * Cancels the exchanges of one run, each at its own time or all when the run ends. They share one timer and
 * one listener, since on Workers a pair for each exchange costs nearly as much as its `fetch`.
 */
export class Watchdog {
  readonly #watched = new Set<Watched>();
  #timer: ReturnType<typeof setTimeout> | undefined;
  #wakesAt = Number.POSITIVE_INFINITY;

  static of(signal: AbortSignal): Watchdog {
    const watchdog = bySignal.get(signal) ?? new Watchdog(signal);
    bySignal.set(signal, watchdog);
    return watchdog;
  }

  private constructor(signal: AbortSignal) {
    signal.addEventListener("abort", () => this.#cancelUpTo(Number.POSITIVE_INFINITY));
  }

  /** Aborts `controller` after `ms`, unless the function that it returns is called first. */
  watch(controller: AbortController, ms: number): () => void {
    const watched = { controller, dueAt: Date.now() + ms };
    this.#watched.add(watched);
    if (watched.dueAt < this.#wakesAt) this.#wakeAt(watched.dueAt);
    return () => {
      this.#watched.delete(watched);
      // A timer would keep a process, or a Durable Object, awake.
      if (this.#watched.size === 0) this.#wakeAt(Number.POSITIVE_INFINITY);
    };
  }

  #cancelUpTo(time: number): void {
    let next = Number.POSITIVE_INFINITY;
    for (const { dueAt, controller } of this.#watched) {
      if (dueAt <= time) abort(controller);
      else next = Math.min(next, dueAt);
    }
    this.#wakeAt(next);
  }

  #wakeAt(time: number): void {
    clearTimeout(this.#timer);
    this.#wakesAt = time;
    this.#timer = Number.isFinite(time)
      ? setTimeout(() => this.#cancelUpTo(time), Math.max(time - Date.now(), 0))
      : undefined;
  }
}
