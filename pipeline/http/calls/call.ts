import type { PlainRequest } from "../../../wasm/http/plain.ts";
import { requestProblem } from "./check-request.ts";
import type { Connection } from "./connections.ts";
import { connectionHeaders, mergeHeaders, withoutHeaders } from "./headers.ts";
import { type CallResponse, describeError, failure, type Outcome } from "./outcome.ts";
import { operationOf, type PollPolicy, pollOutcome } from "./poll.ts";
import { maxRedirects, redirected } from "./redirects.ts";
import { retryAfterMs, retryDelay } from "./retry.ts";
import type { Run } from "./run.ts";
import { sleep } from "./sleep.ts";

export type CallResult = Outcome & { readonly attempts: number };

/** Sends a request, with its redirects, retries and polls. Rejects only when the run is cancelled. */
export async function call(run: Run, request: PlainRequest): Promise<CallResult> {
  const problem = requestProblem(request, run.checkUrl);
  if (problem) return { ...failure("request", problem), attempts: 0 };
  const headers = mergeHeaders(withoutHeaders(request.headers, connectionHeaders), [
    ["idempotency-key", crypto.randomUUID()],
    // Workers send none, and some services refuse that.
    ["user-agent", "edgeframe"],
  ]);
  return new Call(run, { ...request, headers }).finish();
}

class Call {
  readonly #run: Run;
  /** The last request sent: a redirect changes where a poll may go, and with which headers. */
  #sent: PlainRequest;
  /** Set as the first request leaves, so that waiting in line costs a row nothing. */
  #deadline: number | undefined;

  constructor(run: Run, request: PlainRequest) {
    this.#run = run;
    this.#sent = request;
  }

  async finish(): Promise<CallResult> {
    const result = await this.#retry(this.#sent);
    const { poll } = this.#run.policy;
    if (!poll || result.fault || result.response.status !== 202) return result;
    return { ...(await this.#poll(result.response, poll)), attempts: result.attempts };
  }

  async #poll(accepted: CallResponse, { intervalMs, maxPolls }: PollPolicy): Promise<Outcome> {
    const operation = operationOf(this.#sent, accepted);
    if ("fault" in operation) return operation;
    let last = accepted;
    for (let polls = 0; polls < maxPolls; polls++) {
      if (!(await this.#pause(retryAfterMs(last) ?? intervalMs))) return this.#pastDeadline(last);
      const result = await this.#retry(operation.request);
      if (result.fault) return result;
      const outcome = pollOutcome(operation, result.response);
      if (outcome) return outcome;
      last = result.response;
    }
    return failure("timeout", `The result was not ready after maxPolls, ${maxPolls} polls.`, last);
  }

  async #retry(request: PlainRequest): Promise<CallResult> {
    const { policy, slowdown, signal } = this.#run;
    let last: CallResponse | undefined;
    for (let attempts = 1; ; attempts++) {
      const outcome = await this.#attempt(request);
      signal.throwIfAborted();
      if (!outcome) return { ...this.#pastDeadline(last), attempts: attempts - 1 };
      const delay = retryDelay(outcome, attempts, policy);
      if (delay !== undefined && outcome.response?.status === 429) slowdown.throttled(Date.now(), delay);
      else slowdown.served();
      const again = delay !== undefined && attempts < policy.maxAttempts && (await this.#pause(delay));
      if (!again) return { ...outcome, attempts };
      last = outcome.response;
    }
  }

  /** Undefined if the deadline came while the attempt waited for its turn. */
  async #attempt(request: PlainRequest): Promise<Outcome | undefined> {
    this.#run.signal.throwIfAborted();
    let connection: Connection | undefined;
    try {
      connection = await this.#run.host.connect();
      return await this.#followRedirects(request, connection);
    } catch (error) {
      // A caller object or the rate limiter was out of reach, which passes like any other network fault.
      return failure("network", describeError(error));
    } finally {
      connection?.release();
    }
  }

  async #followRedirects(first: PlainRequest, connection: Connection): Promise<Outcome | undefined> {
    const { policy, gate, checkUrl, signal } = this.#run;
    let request = first;
    let spentMs = 0;
    for (let redirects = 0; ; redirects++) {
      if (!(await gate.pass(this.#deadline))) return undefined;
      const start = Date.now();
      this.#deadline ??= start + policy.deadlineMs;
      this.#sent = request;
      const timeoutMs = Math.max(Math.min(policy.timeoutMs - spentMs, this.#deadline - start), 1);
      const limits = { timeoutMs, maxResponseBytes: policy.maxResponseBytes };
      const outcome = await connection.exchange(request, limits, signal);
      spentMs += Date.now() - start;

      const next = outcome.fault ? undefined : redirected(request, outcome.response);
      if (!next) return outcome;
      const problem = requestProblem(next, checkUrl);
      if (problem) return failure("request", `A redirect was not followed. ${problem}`, outcome.response);
      if (redirects === maxRedirects) {
        return failure("http", `The upstream redirected more than ${maxRedirects} times.`, outcome.response);
      }
      request = next;
    }
  }

  /** False, at once, if the wait would pass the deadline. */
  async #pause(ms: number): Promise<boolean> {
    if (this.#deadline !== undefined && Date.now() + ms >= this.#deadline) return false;
    await sleep(ms, this.#run.signal);
    return true;
  }

  #pastDeadline(last: CallResponse | undefined): Outcome {
    return failure("timeout", `No result came within deadlineMs, ${this.#run.policy.deadlineMs} ms.`, last);
  }
}
