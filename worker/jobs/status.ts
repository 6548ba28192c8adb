import type { Setback } from "./setbacks.ts";

export interface Counts {
  /** Rows that the sink has taken. */
  readonly rows: number;
  /** Rows that have failed for good. */
  readonly failed: number;
}

/** How far a task, or the job's own object, has come. */
export interface Progress extends Counts {
  /** Rows still to be run or delivered. Null if the source cannot tell. */
  readonly lag: number | null;
  readonly setback: Setback | undefined;
}

export interface JobStatus extends Counts {
  readonly state: "running" | "paused" | "done" | "failed";
  readonly lag: number | null;
  /** What holds the job up now. */
  readonly lastError: string | null;
}

export function statusOf(
  parts: readonly Progress[],
  { isPaused, isDone }: { isPaused: boolean; isDone: boolean },
): JobStatus {
  const sum = (count: keyof Counts | "lag") => parts.reduce((total, part) => total + (part[count] ?? 0), 0);
  const setbacks = parts.flatMap(({ setback }) => setback ?? []);
  const final = setbacks.find(({ isFinal }) => isFinal);
  return {
    state: final ? "failed" : isDone ? "done" : isPaused ? "paused" : "running",
    rows: sum("rows"),
    failed: sum("failed"),
    lag: parts.some(({ lag }) => lag === null) ? null : sum("lag"),
    lastError: (final ?? setbacks[0])?.message ?? null,
  };
}
