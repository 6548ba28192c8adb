import type { Exposition, Families } from "./exposition.ts";

/** Every metric, after `edgeframe_`. `docs/metrics.md` lists them. */
export const families = {
  // Exact: asked of the objects that hold the data.
  topic_rows_total: ["counter", "Rows ever appended to the partition."],
  topic_stored_rows: ["gauge", "Rows that the partition holds."],
  topic_stored_bytes: ["gauge", "Bytes that the partition holds."],
  subscription_lag_rows: ["gauge", "Rows that are not acknowledged."],
  subscription_lost_rows_total: ["counter", "Rows that retention deleted before they were acknowledged."],
  endpoint_queued_requests: ["gauge", "Requests in the queue that have no reply yet."],
  job_state: ["gauge", "1 for the state that the job is in, and 0 for the others."],
  job_rows_total: ["counter", "Rows that the sink has taken."],
  job_failed_rows_total: ["counter", "Rows that have failed for good."],
  job_lag_rows: ["gauge", "Rows still to be run or delivered."],
  job_error: ["gauge", "1 while an error holds the job up."],
  scrape_error: ["gauge", "1 for a definition whose objects could not be asked."],

  // Of one queue, since its object woke.
  endpoint_batch_size: ["histogram", "Requests in each batch or lease, since the queue woke."],
  endpoint_retries_total: ["counter", "Requests taken again after a lease ran out, since the queue woke."],
  endpoint_executor_last_seen_timestamp_seconds: ["gauge", "When the executor last asked for work."],

  // Of the isolate that answers, since it started.
  topic_appended_rows_total: ["counter", "Rows that this isolate appended for HTTP callers."],
  topic_appended_bytes_total: ["counter", "The size of those rows as Arrow."],
  topic_rejected_rows_total: ["counter", "Bad rows that this isolate left out of appends."],
  topic_refused_appends_total: [
    "counter",
    "Appends that this isolate refused whole while reading their rows.",
  ],
  endpoint_requests_total: ["counter", "Calls that this isolate answered."],
  endpoint_request_duration_seconds: ["histogram", "Time from a call's admission to its reply."],
  transform_calls_total: ["counter", "Upstream calls of this isolate, by last status or kind of fault."],
  transform_call_duration_seconds: ["histogram", "Time for an upstream call, with its waits and retries."],
  transform_retries_total: ["counter", "Attempts of this isolate after a call's first."],
  http_requests_total: ["counter", "Requests that this isolate answered."],
  http_request_duration_seconds: ["histogram", "Time until the reply's headers."],
  isolate_info: ["gauge", "1 for the isolate that answered this scrape."],
} as const satisfies Families;

export type Metrics = Exposition<typeof families>;
