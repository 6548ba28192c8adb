import { ownConnections } from "../../pipeline/http/calls/connections.ts";
import { mergeHeaders } from "../../pipeline/http/calls/headers.ts";
import type { CallResponse } from "../../pipeline/http/calls/outcome.ts";
import { retryAfterMs } from "../../pipeline/http/calls/retry.ts";
import { Credentials, type HeadersOption } from "../../pipeline/http/secrets.ts";
import type { PlainRequest } from "../../wasm/http/plain.ts";
import { Throttled } from "./setbacks.ts";

const maxResponseBytes = 4 * 1024 * 1024;
const quotedBytes = 500;

/** A 2xx whose body was not read to its end. */
export class ReplyTooLong extends Error {}

/** A job's calls to one service. They follow no redirect, and their errors show no credential. */
export class Outbound {
  readonly #name: string;
  readonly #invocation: object;
  readonly #credentials: Credentials;
  readonly #timeoutMs: number;

  /** `name` starts each message, as in "The sink". */
  constructor(name: string, invocation: object, env: object, headers: HeadersOption, timeoutMs: number) {
    this.#name = name;
    this.#invocation = invocation;
    this.#credentials = new Credentials(headers, env);
    this.#timeoutMs = timeoutMs;
  }

  /** Gives a response of any status, and throws if there was none. */
  async send(request: PlainRequest): Promise<CallResponse> {
    const headers = mergeHeaders(this.#credentials.headers, request.headers);
    const limits = { timeoutMs: this.#timeoutMs, maxResponseBytes };
    const connection = await ownConnections(this.#invocation).connect();
    const outcome = await connection.exchange({ ...request, headers }, limits, new AbortController().signal);
    connection.release();
    if (!outcome.fault) return outcome.response;
    const message = this.#credentials.hideInText(`${this.#name} gave no answer. ${outcome.fault.message}`);
    throw outcome.fault.kind === "parse" ? new ReplyTooLong(message) : new Error(message);
  }

  /** For a status that may pass. */
  errorOf(response: CallResponse): Error {
    const waitMs = retryAfterMs(response);
    return waitMs ? new Throttled(this.describe(response), waitMs) : new Error(this.describe(response));
  }

  describe({ status, body }: CallResponse): string {
    const quoted = this.#credentials.hideInText(
      new TextDecoder().decode(body.subarray(0, quotedBytes)).trim(),
    );
    return `${this.#name} answered ${status}${quoted ? `: ${quoted}` : "."}`;
  }
}
