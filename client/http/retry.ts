import { ConnectionError, ResponseError } from "./errors.ts";

export interface RetryOptions {
  /** How long to go on trying after a first failure. The default is 30 s, and 0 tries once. */
  readonly retryMs?: number | undefined;
  /** Called before each wait. If it throws, there is no further attempt. */
  readonly onRetry?: ((error: Error, delayMs: number) => void) | undefined;
}

const firstDelayMs = 100;
const longestDelayMs = 5000;
const passingStatuses = new Set([408, 429, 500, 502, 503, 504, 520, 521, 522, 523, 524]);
/** Faults of the server that no wait will mend. */
const lastingCodes = new Set(["not_configured", "corrupt_segment", "unknown_format"]);
/** Refusals that come before any work, so that even a request with side effects can go again. */
const untouchedCodes = new Set(["overloaded", "queue_full"]);

/** The waits between the attempts of one piece of work. */
export class Backoff {
  readonly #options: RetryOptions;
  readonly #signal: AbortSignal | undefined;
  #failures = 0;
  #deadline = 0;

  constructor(options: RetryOptions, signal: AbortSignal | undefined) {
    this.#options = options;
    this.#signal = signal;
  }

  /** Returns when it is time for the next attempt, or throws `error` if there should be none. */
  async after(error: unknown, repeatable: boolean): Promise<void> {
    this.#signal?.throwIfAborted();
    if (!isWorthRetrying(error, repeatable)) throw error;
    const { retryMs = 30_000, onRetry } = this.#options;
    if (this.#failures === 0) this.#deadline = Date.now() + retryMs;
    const backoffMs =
      Math.min(firstDelayMs * 2 ** this.#failures++, longestDelayMs) * (1 - Math.random() / 2);
    const delayMs = Math.max(backoffMs, error instanceof ResponseError ? retryAfterMs(error.headers) : 0);
    if (Date.now() + delayMs > this.#deadline) throw error;
    onRetry?.(error, delayMs);
    await sleep(delayMs, this.#signal);
  }

  /** Work that has moved on earns its patience anew. */
  reset(): void {
    this.#failures = 0;
  }
}

function isWorthRetrying(error: unknown, repeatable: boolean): error is Error {
  if (error instanceof ConnectionError) return repeatable;
  if (!(error instanceof ResponseError)) return false;
  if (!repeatable) return untouchedCodes.has(error.code);
  return passingStatuses.has(error.status) && !lastingCodes.has(error.code);
}

/** The header holds seconds or a date. */
export function retryAfterMs(headers: Headers): number {
  const text = headers.get("retry-after") ?? "";
  return (/^[\d.]+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now()) || 0;
}

export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = () => {
      clearTimeout(timer);
      reject(signal?.reason);
    };
    const timer = setTimeout(() => {
      signal?.removeEventListener("abort", abort);
      resolve();
    }, ms);
    signal?.addEventListener("abort", abort, { once: true });
  });
}
