/** The share of its former rate at which a run goes on after a 429. */
const resumeShare = 0.7;
/** The rate has doubled again after this many times the length of the pause. */
const recoveryPauses = 6;
/** However few calls were served, the run goes on with this many for each length of the pause. */
const leastCallsPerPause = 4;

/**
 * How 429s slow a whole run. It pauses, then goes on below the rate that it last achieved, and speeds up:
 * gently at first, so that runs which share an upstream settle, then fast, so that a lone 429 is soon forgotten.
 * A pause alone is not enough: the first run to wake would take the whole allowance every time.
 */
export class Slowdown {
  #resumeAt = 0;
  #pauseMs = 0;
  #spacingMs = 0;
  #lastStart = 0;
  #served = 0;
  #servedSince: number | undefined;

  /** How long the next call must wait. */
  delay(now: number): number {
    if (this.#spacingMs === 0) return 0;
    if (now < this.#resumeAt) return this.#resumeAt - now;
    const recovery = (now - this.#resumeAt) / (this.#pauseMs * recoveryPauses);
    return Math.max(this.#lastStart + Math.floor(this.#spacingMs / 2 ** (recovery ** 2)) - now, 0);
  }

  started(now: number): void {
    this.#lastStart = now;
    this.#servedSince ??= now;
  }

  served(): void {
    this.#served++;
  }

  throttled(now: number, pauseMs: number): void {
    if (pauseMs === 0) return;
    // Calls that were already in flight report the same overload, so they only extend the pause.
    if (now >= this.#resumeAt) {
      const spanMs = now - (this.#servedSince ?? now) + pauseMs;
      this.#spacingMs = Math.min(spanMs / this.#served / resumeShare, pauseMs / leastCallsPerPause);
      this.#pauseMs = pauseMs;
      this.#served = 0;
      this.#servedSince = undefined;
    }
    this.#resumeAt = Math.max(this.#resumeAt, now + pauseMs);
  }
}
