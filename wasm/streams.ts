import type { ReadReport } from "../schema/reading.ts";
import type { Batch } from "./batch.ts";

/** Turns a body, cut at any bytes, into batches. Both methods throw `EdgeframeError` for bad input. */
export interface BatchReader {
  readonly report: ReadReport;
  /** Lazy, so that a caller can stop at its own limit: iterate to the end before the next call. */
  push(chunk: Uint8Array): Iterable<Batch>;
  end(): Iterable<Batch>;
}

/** Turns batches of one schema into a body. */
export interface BatchWriter {
  /** Lazy, so that a slow reader holds little: iterate to the end before the next call. */
  write(batch: Batch): Iterable<Uint8Array>;
  end(): Iterable<Uint8Array>;
}
