const MiB = 1024 * 1024;

/** Every limit that a caller can meet. `docs/limits.md` lists them. */
export const limits = {
  /** A request's rows as sent, after gunzip. */
  bodyBytes: 32 * MiB,
  /** A request's rows once decoded to Arrow. */
  decodedBytes: 16 * MiB,
  /** One row, as sent or decoded. */
  rowBytes: 1 * MiB,
  /** Levels of objects and arrays, the row itself included. */
  nesting: 64,
  /** Columns of a schema, nested fields included. */
  columns: 2000,
  /** Types in a schema, those inside arrays and maps included. Each adds to the header of every stored batch. */
  schemaTypes: 8000,
  partitions: 256,
  /** Partitions in one plan of a table. */
  plannedPartitions: 10_000,
  /** Request bytes that one isolate holds at once, copies included. */
  isolateBytes: 48 * MiB,
  /** What one isolate holds for readers that have yet to take it: pages of topics, and results of transforms. */
  outgoingBytes: 32 * MiB,
  /** A JSON body that holds options rather than rows, and a definition as it is stored. */
  optionsBytes: 1 * MiB,
  /** What one partition or stream stores. Cloudflare stops an object at 10 GB. */
  partitionBytes: 8192 * MiB,
  /** One append to an untyped stream. */
  streamAppendBytes: 8 * MiB,
  /** One reply to a subscription's fetch. */
  fetchBytes: 4 * MiB,
  /** Characters of an Idempotency-Key, a Producer-Id or a Stream-Seq. */
  keyLength: 256,
  /** How long an Idempotency-Key is remembered. */
  idempotencyMs: 24 * 3_600_000,
  servedRequestBytes: 8 * MiB,
  asyncRequestBytes: 1 * MiB,
  /** The requests that wait in one partition of an endpoint. */
  queueBytes: 32 * MiB,
  /** The body of a reply that comes through a queue. */
  replyBytes: 16 * MiB,
  /** How long the result of an asynchronous call is kept. */
  resultMs: 24 * 3_600_000,
  transformConcurrency: 256,
  /** The rows of one batched call, and the bytes of its request or of any reply. */
  transformBatchRows: 10_000,
  transformBodyBytes: 8 * MiB,
  /** The calls of one request to a transform, retries aside. More would risk its 30 s of CPU. */
  transformCalls: 100_000,
  /** Cloudflare's default for one invocation on the paid plan. `EDGEFRAME_MAX_SUBREQUESTS` overrides it. */
  subrequests: 10_000,
  waitMs: 60_000,
  leaseMs: 3_600_000,
  /** The scopes of one token. With long names, more would not fit the headers that proxies allow. */
  tokenScopes: 32,
  tokenSeconds: 3650 * 86_400,
  /** Bad rows and values that a reply describes. The counts cover them all. */
  reportedErrors: 100,
} as const;

/** A byte count as messages give it, such as "32 MiB". */
export function formatBytes(bytes: number): string {
  if (bytes >= 1024 * MiB) return `${Number((bytes / 1024 / MiB).toFixed(1))} GiB`;
  if (bytes >= MiB) return `${Number((bytes / MiB).toFixed(1))} MiB`;
  return bytes >= 1024 ? `${Number((bytes / 1024).toFixed(1))} KiB` : `${bytes} bytes`;
}
