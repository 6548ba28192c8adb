import { findHeader } from "../../../wasm/http/plain.ts";
import type { CallResponse, Outcome } from "./outcome.ts";

export interface RetryPolicy {
  readonly handlingStrategy: "basic" | "advanced";
  readonly maxAttempts: number;
  readonly backoffMs: number;
  /** Retried beside 408, 429 and 5xx. */
  readonly retryStatuses: readonly number[];
}

const maxDelayMs = 60_000;
// Allowances are counted by the second or the minute, so they need longer to recover than a passing fault.
const throttledFactor = 5;

/** How long to wait after attempt number `attempt`, or undefined when another would end the same way. */
export function retryDelay(outcome: Outcome, attempt: number, policy: RetryPolicy): number | undefined {
  return isRetried(outcome, policy) ? backoff(outcome.response, attempt, policy) : undefined;
}

function isRetried({ fault, response }: Outcome, policy: RetryPolicy): boolean {
  if (policy.handlingStrategy === "basic") return false;
  if (fault) return fault.kind === "network" || fault.kind === "timeout";
  const { status } = response;
  if (status === 429) return !isOverCapacity(response);
  return status === 408 || status >= 500 || policy.retryStatuses.includes(status);
}

/** What `Retry-After` asks for, or else a doubling wait. Jitter keeps rows that failed together apart. */
function backoff(response: CallResponse | undefined, attempt: number, policy: RetryPolicy): number {
  const asked = response && retryAfterMs(response);
  if (asked !== undefined) return Math.min(asked * (1 + Math.random() / 10), maxDelayMs);
  const base = policy.backoffMs * (response?.status === 429 ? throttledFactor : 1);
  return Math.min(base * 2 ** (attempt - 1), maxDelayMs) * (1 - Math.random() / 2);
}

/** `Retry-After`, given in seconds or as a date. Undefined when absent or unreadable. */
export function retryAfterMs({ headers }: CallResponse): number | undefined {
  const value = findHeader(headers, "retry-after")?.trim() ?? "";
  if (/^\d+(\.\d+)?$/.test(value)) return Math.min(Number(value) * 1000, maxDelayMs);
  // `Date.parse` would also take "-1". Every HTTP date starts with a weekday, and is in GMT.
  if (!/^[a-z]{3}/i.test(value)) return undefined;
  const until = Date.parse(value.endsWith("GMT") ? value : `${value} GMT`);
  // The sender's own clock, so that a difference from ours does not matter.
  const now = Date.parse(findHeader(headers, "date") ?? "") || Date.now();
  return Number.isNaN(until) ? undefined : Math.min(Math.max(until - now, 0), maxDelayMs);
}

/** Microsoft Fabric's 429 for a spent capacity, which no short wait cures. */
function isOverCapacity({ body }: CallResponse): boolean {
  return new TextDecoder().decode(body).includes("CapacityLimitExceeded");
}
