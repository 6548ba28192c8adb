// The figures that a scrape asks Durable Objects for.
import type { Entry } from "../catalog/kind.ts";
import type { Env } from "../env.ts";
import type { Job } from "../jobs/definition.ts";
import { askJob } from "../jobs/objects.ts";
import { executorsOf, reportsOf } from "../serving/activity.ts";
import type { Endpoint } from "../serving/definition.ts";
import type { Topic } from "../topics/definition.ts";
import { askEveryPartition, settingsOf } from "../topics/partitions.ts";
import type { Metrics } from "./families.ts";

const jobStates = ["running", "paused", "done", "failed"] as const;

export async function askTopic(metrics: Metrics, env: Env, entry: Topic): Promise<void> {
  const topic = entry.name;
  const [extents, progress] = await Promise.all([
    askEveryPartition(env, entry, (stub) => stub.describe(settingsOf(entry))),
    askEveryPartition(env, entry, (stub) => stub.allProgress(settingsOf(entry))),
  ]);
  for (const [partition, { start, end, bytes }] of extents.entries()) {
    metrics.add("topic_rows_total", { topic, partition }, end);
    metrics.add("topic_stored_rows", { topic, partition }, end - start);
    metrics.add("topic_stored_bytes", { topic, partition }, bytes);
    for (const { name: subscription, lag, lost } of progress[partition] ?? []) {
      metrics.add("subscription_lag_rows", { topic, subscription, partition }, lag);
      metrics.add("subscription_lost_rows_total", { topic, subscription, partition }, lost);
    }
  }
}

export async function askEndpoint(metrics: Metrics, env: Env, entry: Entry<Endpoint>): Promise<void> {
  const endpoint = entry.name;
  const reports = await reportsOf(env, entry);
  for (const [partition, { queued, batchSize, retries }] of reports.entries()) {
    metrics.add("endpoint_queued_requests", { endpoint, partition }, queued);
    metrics.addHistogram("endpoint_batch_size", { endpoint, partition }, batchSize);
    metrics.add("endpoint_retries_total", { endpoint, partition }, retries);
  }
  for (const { name: executor, lastSeenAt } of executorsOf(reports)) {
    const seconds = Date.parse(lastSeenAt) / 1000;
    metrics.add("endpoint_executor_last_seen_timestamp_seconds", { endpoint, executor }, seconds);
  }
}

export async function askJobStatus(metrics: Metrics, env: Env, entry: Job): Promise<void> {
  // Prometheus keeps the label `job` for itself.
  const labels = { job_name: entry.name };
  const { state, rows, failed, lag, lastError } = await askJob(env, entry, (stub) => stub.status(entry));
  for (const each of jobStates) metrics.add("job_state", { ...labels, state: each }, Number(each === state));
  metrics.add("job_rows_total", labels, rows);
  metrics.add("job_failed_rows_total", labels, failed);
  if (lag !== null) metrics.add("job_lag_rows", labels, lag);
  metrics.add("job_error", labels, Number(lastError !== null));
}
