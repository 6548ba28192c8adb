import { EdgeframeError } from "../../schema/index.ts";
import { joinChunks, textOf } from "../bytes.ts";
import { Attempt } from "./attempt.ts";
import { ResponseError } from "./errors.ts";
import { Backoff, type RetryOptions } from "./retry.ts";

export interface ConnectionOptions extends RetryOptions {
  /** The server's address, with its `basePath` if it has one. */
  readonly url: string | URL;
  readonly token?: string | undefined;
  /** How long the server may stay silent before an attempt fails. The default is two minutes. */
  readonly timeoutMs?: number | undefined;
  /** Sends the requests, as a service binding's `fetch` can. */
  readonly fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
}

export interface CallOptions {
  readonly signal?: AbortSignal | undefined;
}

export type Query = Readonly<Record<string, string | number | boolean | undefined>>;

export interface Call extends CallOptions, RetryOptions {
  readonly method: string;
  /** From the server's address, such as "/v1/topics". */
  readonly path: string;
  readonly query?: Query | undefined;
  readonly headers?: Readonly<Record<string, string>> | undefined;
  readonly body?: string | Uint8Array | undefined;
  /** False if sending it twice could do its work twice. */
  readonly repeatable?: boolean;
  /** How long the server may rightly hold the request, on top of `timeoutMs`. */
  readonly waitMs?: number;
}

export interface Reply {
  readonly status: number;
  readonly headers: Headers;
  readonly body: Uint8Array;
}

/** Requests to one server, with its token and with retries. Any status but 2xx throws a `ResponseError`. */
export class Connection {
  /** With no slash at its end. */
  readonly url: string;
  readonly #options: ConnectionOptions;

  constructor(options: ConnectionOptions) {
    this.url = checkUrl(String(options.url));
    // `Headers` would refuse such a token too, and quote it in the error.
    if (/[^ -~]/.test(options.token?.trim() ?? "")) {
      throw new EdgeframeError("invalid_option", "The token has a character that no header can hold.");
    }
    this.#options = options;
  }

  /** Reads the whole reply, so that one which breaks off is retried too. */
  async send(call: Call): Promise<Reply> {
    for (const backoff = this.backoff(call); ; ) {
      const attempt = this.#attempt(call);
      try {
        const response = await this.#start(attempt, call);
        const body = await joinChunks(attempt.chunks(response));
        if (!isSuccess(response.status)) throw new ResponseError(response, textOf(body));
        return { status: response.status, headers: response.headers, body };
      } catch (error) {
        await backoff.after(error, call.repeatable ?? true);
      } finally {
        attempt.close();
      }
    }
  }

  /** Sends `value`, if any, as JSON, and parses the reply. */
  async json<Result>(call: Omit<Call, "body">, value?: unknown): Promise<Result> {
    const sent = value === undefined ? {} : { body: JSON.stringify(value) };
    const headers = { ...(sent.body && { "content-type": "application/json" }), ...call.headers };
    return this.parse(await this.send({ ...call, ...sent, headers }));
  }

  /** @internal */
  parse<Result>({ body }: Reply): Result {
    try {
      return JSON.parse(textOf(body));
    } catch {
      throw new EdgeframeError(
        "upstream_failed",
        `${this.url} does not answer as Edgeframe does. Check the URL.`,
      );
    }
  }

  /** The reply as it arrives. Retries end with its first bytes: after those, only the caller can resume. */
  async *stream(call: Call, onHeaders?: (headers: Headers) => void): AsyncGenerator<Uint8Array> {
    let hasBegun = false;
    for (const backoff = this.backoff(call); ; ) {
      const attempt = this.#attempt(call);
      try {
        const response = await this.#start(attempt, call);
        const chunks = attempt.chunks(response);
        if (!isSuccess(response.status)) throw new ResponseError(response, textOf(await joinChunks(chunks)));
        onHeaders?.(response.headers);
        for await (const chunk of chunks) {
          hasBegun = true;
          yield chunk;
        }
        return;
      } catch (error) {
        if (hasBegun) throw error;
        await backoff.after(error, call.repeatable ?? true);
      } finally {
        attempt.close();
      }
    }
  }

  /** @internal */
  backoff(call: CallOptions & RetryOptions): Backoff {
    const { retryMs = this.#options.retryMs, onRetry = this.#options.onRetry, signal } = call;
    return new Backoff({ retryMs, onRetry }, signal);
  }

  #attempt({ waitMs = 0, signal }: Call): Attempt {
    return new Attempt(this.url, (this.#options.timeoutMs ?? 120_000) + waitMs, signal);
  }

  #start(attempt: Attempt, call: Call): Promise<Response> {
    const { token, fetch: send = fetch } = this.#options;
    const headers = new Headers(call.headers);
    if (token) headers.set("authorization", `Bearer ${token.trim()}`);
    const url = this.url + call.path + queryText(call.query, call.path.includes("?") ? "&" : "?");
    const body = call.body as RequestInit["body"];
    // A followed redirect can turn an append into a read, which succeeds.
    return attempt.start((signal) =>
      send(url, { method: call.method, headers, body, signal, redirect: "manual" }),
    );
  }
}

function isSuccess(status: number): boolean {
  return status >= 200 && status < 300;
}

function queryText(query: Query | undefined, lead: string): string {
  const given = Object.entries(query ?? {}).filter(([, value]) => value !== undefined);
  const pairs = given.map(
    ([name, value]) => `${encodeURIComponent(name)}=${encodeURIComponent(String(value))}`,
  );
  return pairs.length === 0 ? "" : lead + pairs.join("&");
}

function checkUrl(text: string): string {
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (url && !url.username && !url.password && !url.search)
    return url.origin + url.pathname.replace(/\/+$/, "");
  const detail =
    "The URL must look like https://example.com or http://127.0.0.1:8787, with no password or query.";
  throw new EdgeframeError("invalid_option", detail, { field: "url" });
}
