import { type UrlCheck, urlCheck } from "./check-request.ts";
import { Gate } from "./gate.ts";
import type { CallHost } from "./host.ts";
import { Permits } from "./permits.ts";
import type { PollPolicy } from "./poll.ts";
import type { RetryPolicy } from "./retry.ts";
import { Slowdown } from "./slowdown.ts";

export interface CallPolicy extends RetryPolicy {
  readonly timeoutMs: number;
  readonly deadlineMs: number;
  readonly maxResponseBytes: number;
  readonly allowHosts?: readonly string[] | undefined;
  readonly poll?: PollPolicy | undefined;
}

/** What all the calls of one run share. */
export interface Run {
  readonly policy: CallPolicy;
  readonly host: CallHost;
  readonly signal: AbortSignal;
  readonly checkUrl: UrlCheck;
  readonly slowdown: Slowdown;
  readonly gate: Gate;
}

export function startRun(policy: CallPolicy, host: CallHost, signal: AbortSignal): Run {
  const slowdown = new Slowdown();
  const gate = new Gate(slowdown, host.permits && new Permits(host.permits, signal), signal);
  return { policy, host, signal, checkUrl: urlCheck(policy.allowHosts), slowdown, gate };
}
