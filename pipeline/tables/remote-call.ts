import { EdgeframeError } from "../../schema/index.ts";
import { mediaType } from "../../schema/media-types.ts";
import { findHeader } from "../../wasm/http/plain.ts";
import { abort, dropFrames } from "../frames.ts";
import { describeError, failure, type Outcome } from "../http/calls/outcome.ts";
import { retryDelay } from "../http/calls/retry.ts";
import { sleep } from "../http/calls/sleep.ts";
import { Credentials } from "../http/secrets.ts";
import type { ReaderSettings, Server } from "./remote-options.ts";
import { post, type Reply } from "./transport.ts";

const quotedBytes = 500;

export type Operation = "GetTable" | "PlanInputPartitions" | "ReadPartition";

export interface RemoteCall {
  readonly server: Server;
  /** The values of options that no error may show. */
  readonly secrets: readonly string[];
  readonly settings: ReaderSettings;
  readonly operation: Operation;
  readonly body: object;
  readonly signal: AbortSignal | undefined;
}

/** A call that went wrong in a way that another attempt might not. */
export class FailedAttempt extends EdgeframeError {
  /** Private, so that logging the error shows nothing that the server sent. */
  readonly #outcome: Outcome;

  constructor(call: RemoteCall, cause: string, outcome: Outcome = failure("network", cause)) {
    super("upstream_failed", describeCall(call, cause));
    this.#outcome = outcome;
  }

  get outcome(): Outcome {
    return this.#outcome;
  }
}

/** A message about a call, without the credentials that a server may have quoted. */
export function describeCall({ server, secrets, operation }: RemoteCall, cause: string): string {
  const shown = new Credentials(server.headers, {}, secrets).hideInText(cause);
  return `${operation} on ${server.url.host}${server.url.pathname} ${shown}`;
}

/** Waits until attempt number `attempt` may be followed by another, or else throws its error. */
export async function awaitRetry(call: RemoteCall, error: unknown, attempt: number): Promise<void> {
  const { settings, signal = new AbortController().signal } = call;
  if (!(error instanceof FailedAttempt) || attempt >= settings.maxAttempts) throw error;
  const policy = { ...settings, handlingStrategy: "advanced", retryStatuses: [] } as const;
  const delay = retryDelay(error.outcome, attempt, policy);
  if (delay === undefined) throw error;
  await sleep(delay, signal);
}

/** Makes one attempt, and gives the body of a 200. */
export async function* attemptCall(call: RemoteCall): AsyncGenerator<Uint8Array> {
  const { server, operation, signal } = call;
  const ended = new AbortController();
  const url = new URL(server.url);
  url.pathname = url.pathname.replace(/\/?$/, `/${operation}`);
  const accept = operation === "ReadPartition" ? "application/json-seq" : "application/json";
  const sending = post({
    ...server,
    url,
    headers: { "content-type": "application/json", accept, ...server.headers },
    body: JSON.stringify(call.body),
    signal: AbortSignal.any([ended.signal, ...(signal ? [signal] : [])]),
  });
  try {
    const reply = await watched(call, sending, ended, "failed");
    const next = async () => (await watched(call, reply.chunks.next(), ended, "was cut short")).value;
    if (reply.status !== 200) throw await refusal(call, reply, next);
    if (operation === "ReadPartition") checkRowsType(call, reply);
    for (let chunk = await next(); chunk; chunk = await next()) yield chunk;
  } finally {
    abort(ended);
  }
}

/** The clock runs only while we wait for the server, never while our own reader is slow. */
async function watched<Value>(call: RemoteCall, wait: Promise<Value>, ended: AbortController, what: string) {
  const { timeoutMs } = call.settings;
  const timer = setTimeout(() => abort(ended), timeoutMs);
  try {
    return await wait;
  } catch (error) {
    dropFrames(error);
    call.signal?.throwIfAborted();
    if (ended.signal.aborted) throw new FailedAttempt(call, `sent nothing for ${timeoutMs} ms.`);
    throw new FailedAttempt(call, `${what}: ${describeError(error)}`);
  } finally {
    clearTimeout(timer);
  }
}

async function refusal(call: RemoteCall, reply: Reply, next: () => Promise<Uint8Array | undefined>) {
  const body = (await next().catch(() => undefined)) ?? new Uint8Array();
  const quoted = new TextDecoder().decode(body.subarray(0, quotedBytes)).trim();
  const cause = `answered ${reply.status}${quoted ? `: ${quoted}` : "."}`;
  return new FailedAttempt(call, cause, { response: { ...reply, body } });
}

/** Else a 200 that holds `{"error": …}` would be read as a row of nulls. */
function checkRowsType(call: RemoteCall, { headers }: Reply): void {
  const type = mediaType(findHeader(headers, "content-type") ?? null);
  if (/^application\/(json-seq|(x-)?ndjson|(x-)?jsonl(ines)?)$/.test(type)) return;
  const cause = `answered with ${type || "no content type"}, where the protocol has application/json-seq.`;
  throw new EdgeframeError("upstream_failed", describeCall(call, cause));
}
