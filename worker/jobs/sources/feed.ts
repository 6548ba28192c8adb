import type { Batch } from "../../../wasm/index.ts";

/** What a task does once its invocation ends: go on, wait to be woken, look again after a time, or retire. */
export type Next = "continue" | "sleep" | { readonly pollInMs: number } | "finish";

/** One partition of a source, read from a task's checkpoint. */
export interface Feed {
  /** The rows at the checkpoint, or none if there are none now. It may move the checkpoint past rows that failed. */
  read(signal: AbortSignal): Promise<Batch | undefined>;
  /** After a read that gave nothing. */
  rest(): Promise<Next>;
  /** Where the rows end, in the checkpoint's offsets. Undefined if that is not known. */
  end(): Promise<number | undefined>;
}
