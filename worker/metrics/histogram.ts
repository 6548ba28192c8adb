/** A histogram as plain data. Each bucket counts only its own values, and the last has no bound. */
export interface Distribution {
  readonly count: number;
  readonly sum: number;
  readonly buckets: readonly { readonly le: number | null; readonly count: number }[];
}

export const latencyBoundsMs = [1, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 10_000, 30_000];
export const batchSizeBounds = [1, 2, 4, 8, 16, 32, 64, 128, 256, 1000];

export class Histogram {
  readonly #bounds: readonly number[];
  readonly #counts: number[];
  #sum = 0;

  constructor(bounds: readonly number[]) {
    this.#bounds = bounds;
    this.#counts = new Array(bounds.length + 1).fill(0);
  }

  observe(value: number): void {
    let bucket = 0;
    while (value > (this.#bounds[bucket] ?? Number.POSITIVE_INFINITY)) bucket++;
    this.#counts[bucket] = (this.#counts[bucket] ?? 0) + 1;
    this.#sum += value;
  }

  /** `other` must have the same bounds. */
  merge(other: Distribution): void {
    for (const [bucket, { count }] of other.buckets.entries())
      this.#counts[bucket] = (this.#counts[bucket] ?? 0) + count;
    this.#sum += other.sum;
  }

  get distribution(): Distribution {
    return {
      count: this.#counts.reduce((total, count) => total + count, 0),
      sum: this.#sum,
      buckets: this.#counts.map((count, bucket) => ({ le: this.#bounds[bucket] ?? null, count })),
    };
  }
}
