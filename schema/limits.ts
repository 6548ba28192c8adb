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
  partitions: 256,
  /** Request bytes that one isolate holds at once, copies included. */
  isolateBytes: 48 * MiB,
  waitMs: 60_000,
  /** Bad rows and values that a reply describes. The counts cover them all. */
  reportedErrors: 100,
} as const;

/** A byte count as messages give it, such as "32 MiB". */
export function formatBytes(bytes: number): string {
  if (bytes >= MiB) return `${Number((bytes / MiB).toFixed(1))} MiB`;
  return bytes >= 1024 ? `${Number((bytes / 1024).toFixed(1))} KiB` : `${bytes} bytes`;
}
