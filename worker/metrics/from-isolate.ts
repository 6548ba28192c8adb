// This isolate's own counts. Successive scrapes may reach different isolates, so each series names its own:
// without that, Prometheus would take every switch for a reset.
import { type Entry, randomId } from "../catalog/kind.ts";
import { endpointCounts, routeCounts, topicCounts, transformCounts } from "./counters.ts";
import type { Metrics } from "./families.ts";

const msPerSecond = 1000;
let isolateId: string | undefined;

/** Made on first use, since there are no random numbers at startup. */
export function isolate(): string {
  isolateId ??= randomId().slice(0, 8);
  return isolateId;
}

export function addTopicCounts(metrics: Metrics, entry: Entry<unknown>): void {
  const labels = { topic: entry.name, isolate: isolate() };
  const { rows, bytes, rejectedRows, refusedAppends } = topicCounts.of(entry);
  metrics.add("topic_appended_rows_total", labels, rows);
  metrics.add("topic_appended_bytes_total", labels, bytes);
  metrics.add("topic_rejected_rows_total", labels, rejectedRows);
  metrics.add("topic_refused_appends_total", labels, refusedAppends);
}

export function addEndpointCounts(metrics: Metrics, entry: Entry<unknown>): void {
  const labels = { endpoint: entry.name, isolate: isolate() };
  const { outcomes, latencyMs } = endpointCounts.of(entry);
  for (const [status, count] of outcomes)
    metrics.add("endpoint_requests_total", { ...labels, status }, count);
  metrics.addHistogram("endpoint_request_duration_seconds", labels, latencyMs.distribution, msPerSecond);
}

export function addTransformCounts(metrics: Metrics, entry: Entry<unknown>): void {
  const labels = { transform: entry.name, isolate: isolate() };
  const { calls, retries } = transformCounts.of(entry);
  for (const [outcome, count] of calls.outcomes)
    metrics.add("transform_calls_total", { ...labels, outcome }, count);
  metrics.addHistogram("transform_call_duration_seconds", labels, calls.latencyMs.distribution, msPerSecond);
  metrics.add("transform_retries_total", labels, retries);
}

export function addRouteCounts(metrics: Metrics): void {
  for (const [route, { outcomes, latencyMs }] of routeCounts) {
    if (outcomes.size === 0) continue;
    const labels = { route, isolate: isolate() };
    for (const [status, count] of outcomes) metrics.add("http_requests_total", { ...labels, status }, count);
    metrics.addHistogram("http_request_duration_seconds", labels, latencyMs.distribution, msPerSecond);
  }
}
