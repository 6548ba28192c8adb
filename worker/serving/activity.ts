// What an endpoint has been doing, for its description and for metrics.
import type { Entry } from "../catalog/kind.ts";
import type { Env } from "../env.ts";
import { endpointCounts } from "../metrics/counters.ts";
import { batchSizeBounds, type Distribution, Histogram } from "../metrics/histogram.ts";
import type { Endpoint } from "./definition.ts";
import type { ExecutorSeen, QueueReport } from "./queue/tally.ts";
import { callQueue } from "./queues.ts";
import { serviceOf } from "./service.ts";

export interface Activity {
  /** These three cover the isolate that answers, since it started. */
  readonly requests: number;
  readonly statuses: Readonly<Record<string, number>>;
  readonly latencyMs: Distribution;
  /** These three cover every queue, since it last woke. */
  readonly batchSize: Distribution;
  readonly retries: number;
  /** Null where a pipeline or a transform answers. */
  readonly executors: readonly ExecutorSeen[] | null;
}

/** By partition. Continuous mode has one too, for its asynchronous calls. */
export function reportsOf(env: Env, entry: Entry<Endpoint>): Promise<QueueReport[]> {
  const ask = (_: unknown, partition: number) => callQueue(env, entry, partition, (queue) => queue.report());
  return Promise.all(Array.from({ length: entry.definition.partitions }, ask));
}

export async function describeEndpoint(
  env: Env,
  entry: Entry<Endpoint>,
): Promise<{ queued: number; activity: Activity }> {
  const reports = await reportsOf(env, entry);
  const { outcomes, latencyMs } = endpointCounts.of(entry);
  const batchSize = new Histogram(batchSizeBounds);
  for (const report of reports) batchSize.merge(report.batchSize);
  return {
    queued: sum(reports.map(({ queued }) => queued)),
    activity: {
      requests: sum([...outcomes.values()]),
      statuses: Object.fromEntries(outcomes),
      latencyMs: latencyMs.distribution,
      batchSize: batchSize.distribution,
      retries: sum(reports.map(({ retries }) => retries)),
      executors: serviceOf(entry.definition).answerer ? null : executorsOf(reports),
    },
  };
}

/** Each executor once, sorted by name. */
export function executorsOf(reports: readonly QueueReport[]): ExecutorSeen[] {
  const byName = Map.groupBy(
    reports.flatMap(({ executors }) => executors),
    ({ name }) => name,
  );
  return Array.from(byName, ([name, sightings]) => ({
    name,
    lastSeenAt: new Date(
      Math.max(...sightings.map(({ lastSeenAt }) => Date.parse(lastSeenAt))),
    ).toISOString(),
    waiting: sightings.some(({ waiting }) => waiting),
    rows: sum(sightings.map(({ rows }) => rows)),
  })).sort((a, b) => (a.name < b.name ? -1 : 1));
}

function sum(counts: readonly number[]): number {
  return counts.reduce((total, count) => total + count, 0);
}
