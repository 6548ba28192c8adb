import type { PlainRequest } from "../../wasm/http/index.ts";
import { abort } from "../frames.ts";
import type { StageContext } from "../stage.ts";
import { type CallResult, call } from "./calls/call.ts";
import { mergeHeaders } from "./calls/headers.ts";
import { openHost } from "./calls/host.ts";
import type { Failure } from "./calls/outcome.ts";
import { type Run, startRun } from "./calls/run.ts";
import { Credentials } from "./secrets.ts";
import type { Settings } from "./settings.ts";

/** What a run may hold of rows, requests and replies before it stops starting calls. */
export const windowBytes = 16 * 1024 * 1024;

/** Told of each call once it has ended, with the time that it took, waits and retries included. */
export type CallObserver = (result: CallResult, ms: number) => void;

/** One run of a transform. Closing it cancels the calls in flight. */
export class Session {
  readonly credentials: Credentials;
  readonly concurrency: number;
  readonly #run: Run;
  readonly #observe: CallObserver | undefined;
  readonly #ended = new AbortController();

  /** Transforms with the same `limitKey` and `rateLimit` share one allowance. */
  constructor(settings: Settings, limitKey: string, context: StageContext, observe?: CallObserver) {
    this.#observe = observe;
    const { rateLimit } = settings;
    this.credentials = new Credentials(settings.headers, context.env);
    this.concurrency = settings.concurrency;
    // A changed limit starts afresh, rather than behind permits that were spaced for the old one.
    const limit = rateLimit && {
      ...rateLimit,
      key: `${limitKey} ${rateLimit.requests}/${rateLimit.perSeconds}`,
    };
    context.signal.throwIfAborted();
    this.#run = startRun(settings, openHost(context, limit), this.#ended.signal);
    context.signal.addEventListener("abort", () => this.close(context.signal.reason), {
      signal: this.#ended.signal,
    });
  }

  async send(request: PlainRequest | Failure): Promise<CallResult> {
    if ("fault" in request) return { ...request, attempts: 0 };
    const startedAt = Date.now();
    const headers = mergeHeaders(request.headers, this.credentials.headers);
    const result = await call(this.#run, { ...request, headers });
    this.#observe?.(result, Date.now() - startedAt);
    return result;
  }

  close(reason?: unknown): void {
    if (this.#ended.signal.aborted) return;
    abort(this.#ended, reason);
    this.#run.host.close();
  }
}
