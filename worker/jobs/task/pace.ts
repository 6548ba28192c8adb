// How much a task does between two checkpoints, and in one invocation.

/** A step's work is lost if it is cut off, so it should be over well within an alarm's 30 s of CPU and 15 minutes. */
const quickStepMs = 2000;
const slowStepMs = 15_000;

export const firstPace = 64;

/** The calls that the next step may make, given what the last one might make, made and took. */
export function nextPace(pace: number, calls: number, tookMs: number): number {
  if (tookMs > slowStepMs) return Math.ceil((calls * slowStepMs) / tookMs / 2);
  return tookMs < quickStepMs ? Math.max(pace, calls * 4) : pace;
}

/** After the platform has cut an invocation off. */
export function slowerPace(calls = firstPace): number {
  return Math.ceil(calls / 8);
}

/** A transform spends at most half of an invocation's subrequests, and by default five on each call. */
export function fastestPace(subrequests: number): number {
  return Math.floor(subrequests / 10);
}

/** What one invocation has left. Deployed, the clock stands still during compute, so work is counted too. */
export class Allowance {
  readonly #until = Date.now() + 10_000;
  #calls: number;
  #parcels = 64;

  /** `subrequests` is the invocation's cap. */
  constructor(subrequests: number) {
    this.#calls = subrequests / 4;
  }

  get isSpent(): boolean {
    return this.#calls <= 0 || this.#parcels <= 0 || Date.now() > this.#until;
  }

  /** For one read or one delivery. */
  spend(calls: number): void {
    this.#calls -= calls;
    this.#parcels--;
  }
}
