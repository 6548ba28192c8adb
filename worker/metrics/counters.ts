// What this isolate has counted since it started. Plain numbers in memory: no write, and no call to an object.
import type { Entry } from "../catalog/kind.ts";
import { Histogram, latencyBoundsMs } from "./histogram.ts";

type Named = Pick<Entry<unknown>, "name" | "id">;

/** Past this, the oldest definition's counts go, since an isolate does not hear of every DELETE. */
const maxDefinitions = 5000;

/** Requests or calls: how each ended, and how long it took. */
export class Timings<Outcome> {
  readonly outcomes = new Map<Outcome, number>();
  readonly latencyMs = new Histogram(latencyBoundsMs);

  record(outcome: Outcome, ms: number): void {
    this.outcomes.set(outcome, (this.outcomes.get(outcome) ?? 0) + 1);
    this.latencyMs.observe(ms);
  }
}

/** Counts for each definition. It takes entries, so a name that a caller makes up costs no memory. */
class ByDefinition<Counts> {
  readonly #byId = new Map<string, Counts>();
  readonly #start: () => Counts;

  constructor(start: () => Counts) {
    this.#start = start;
  }

  of({ id }: Named): Counts {
    let counts = this.#byId.get(id);
    if (counts === undefined) {
      const [oldest = ""] = this.#byId.keys();
      if (this.#byId.size >= maxDefinitions) this.#byId.delete(oldest);
      counts = this.#start();
      this.#byId.set(id, counts);
    }
    return counts;
  }
}

/** By status, for each method and declared path. */
export const routeCounts = new Map<string, Timings<number>>();

export const endpointCounts = new ByDefinition(() => new Timings<number>());

export const topicCounts = new ByDefinition(() => ({
  rows: 0,
  bytes: 0,
  rejectedRows: 0,
  refusedAppends: 0,
}));

export const transformCounts = new ByDefinition(() => ({ calls: new Timings<string>(), retries: 0 }));

export function timingsOf(method: string, path: string): Timings<number> {
  const key = `${method} ${path}`;
  const timings = routeCounts.get(key) ?? new Timings();
  routeCounts.set(key, timings);
  return timings;
}
