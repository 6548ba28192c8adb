import type { EndpointState } from "../../client/index.ts";

export interface Histogram {
  readonly count: number;
  readonly sum: number;
  /** Each counts the values above the bound before it, up to its own. The last has no bound. */
  readonly buckets: readonly { readonly le: number | null; readonly count: number }[];
}

export interface Executor {
  readonly name: string;
  readonly lastSeenAt: string;
  readonly waiting: boolean;
  readonly rows: number;
}

export interface Activity {
  readonly requests: number;
  readonly statuses: Readonly<Record<string, number>>;
  readonly latencyMs: Histogram;
  readonly batchSize: Histogram;
  readonly retries: number;
  /** Null where a pipeline or a transform answers. */
  readonly executors: readonly Executor[] | null;
}

export type ActiveEndpoint = EndpointState & { readonly activity: Activity };
