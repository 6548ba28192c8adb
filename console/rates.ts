/** A running total, as read at one moment. */
export interface Reading {
  /** Epoch milliseconds. */
  readonly at: number;
  readonly total: number;
}

export const windowMs = 120_000;

/** Adds a reading, and drops those that are too old to chart. */
export function withReading(readings: readonly Reading[] = [], total: number, at = Date.now()): Reading[] {
  return [...readings.filter((reading) => reading.at > at - windowMs && reading.at < at), { at, total }];
}

/** The growth per second up to each reading but the first. A total that has started anew gives null. */
export function ratesOf(readings: readonly Reading[]): (number | null)[] {
  return readings.slice(1).map(({ at, total }, index) => {
    const before = readings[index];
    return before && total >= before.total ? (1000 * (total - before.total)) / (at - before.at) : null;
  });
}

/** The mean of the last few rates, which is steadier to read than the last. */
export function currentRate(readings: readonly Reading[]): number | undefined {
  const rates = ratesOf(readings.slice(-4)).filter((rate) => rate !== null);
  return rates.length === 0 ? undefined : rates.reduce((sum, rate) => sum + rate) / rates.length;
}
