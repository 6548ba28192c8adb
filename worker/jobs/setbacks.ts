// What a job does about an error: try again for as long as it lasts, unless only a person can mend it.
import { describeError } from "../../pipeline/http/calls/outcome.ts";

const firstDelayMs = 250;
const maxDelayMs = 30_000;
const maxMessageLength = 2000;
/** About five minutes of them. */
const looksForCode = 20;

/** Trying again would end the same way, so the job stops until it is resumed. */
export class JobFailure extends Error {}

/** During a deployment, an object can hear of a job before it has the job's code. */
export class MissingCode extends JobFailure {}

/** A service has said how long to wait before it is asked again. */
export class Throttled extends Error {
  readonly waitMs: number;

  constructor(message: string, waitMs: number) {
    super(message);
    this.waitMs = waitMs;
  }
}

/** The error that holds up a job or a task. */
export interface Setback {
  readonly message: string;
  /** How many attempts in a row have failed. */
  readonly count: number;
  readonly isFinal: boolean;
  /** It is shown as final, and yet tried again. */
  readonly awaitsCode?: boolean;
  readonly waitMs?: number | undefined;
}

export function setbackAfter(previous: Setback | undefined, error: unknown): Setback {
  const message = describeError(error).slice(0, maxMessageLength);
  const waitMs = error instanceof Throttled ? error.waitMs : undefined;
  const count = (previous?.count ?? 0) + 1;
  const awaitsCode = error instanceof MissingCode && count < looksForCode;
  return { message, count, isFinal: error instanceof JobFailure, awaitsCode, waitMs };
}

export function needsResuming(setback: Setback | undefined): boolean {
  return setback?.isFinal === true && !setback.awaitsCode;
}

/** Jitter keeps partitions that failed together apart. */
export function retryDelay({ count, waitMs = 0 }: Setback): number {
  return waitMs + Math.min(firstDelayMs * 2 ** (count - 1), maxDelayMs) * (1 - Math.random() / 2);
}

/** Waits for `work`, or if that takes longer than `ms` gives what `otherwise` does. The work itself goes on. */
export async function within<Result>(
  ms: number,
  work: Promise<Result>,
  otherwise: () => Result,
): Promise<Result> {
  const { promise: late, resolve } = Promise.withResolvers<void>();
  const timer = setTimeout(resolve, ms);
  try {
    return await Promise.race([work, late.then(otherwise)]);
  } finally {
    clearTimeout(timer);
  }
}
