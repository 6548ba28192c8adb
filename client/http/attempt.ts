import { ConnectionError, rootCause } from "./errors.ts";

/** One try at a request. It ends when its caller gives up, or when the server stays silent for too long. */
export class Attempt {
  readonly #controller = new AbortController();
  readonly #origin: string;
  readonly #timeoutMs: number;
  readonly #callerSignal: AbortSignal | undefined;
  readonly #abort = () => this.#controller.abort();
  #isUnfinished = true;

  constructor(origin: string, timeoutMs: number, callerSignal: AbortSignal | undefined) {
    callerSignal?.throwIfAborted();
    this.#origin = origin;
    this.#timeoutMs = timeoutMs;
    this.#callerSignal = callerSignal;
    // AbortSignal.any would leave something on a long-lived signal for every request.
    callerSignal?.addEventListener("abort", this.#abort);
  }

  start(send: (signal: AbortSignal) => Promise<Response>): Promise<Response> {
    return this.#watch(send(this.#controller.signal), `Cannot reach ${this.#origin}`);
  }

  async *chunks({ body }: Response): AsyncGenerator<Uint8Array> {
    const reader = body?.getReader();
    while (reader) {
      const { done, value } = await this.#watch(reader.read(), `The reply from ${this.#origin} broke off`);
      if (done) break;
      yield value;
    }
    this.#isUnfinished = false;
  }

  /** Hangs up, unless the whole reply has been read. */
  close(): void {
    this.#callerSignal?.removeEventListener("abort", this.#abort);
    if (this.#isUnfinished) this.#abort();
  }

  async #watch<Result>(pending: Promise<Result>, failure: string): Promise<Result> {
    const timer = Number.isFinite(this.#timeoutMs) ? setTimeout(this.#abort, this.#timeoutMs) : undefined;
    try {
      return await pending;
    } catch (error) {
      this.#callerSignal?.throwIfAborted();
      const cause = this.#controller.signal.aborted
        ? `nothing came for ${this.#timeoutMs} ms`
        : rootCause(error);
      throw new ConnectionError(`${failure}: ${cause}.`, error);
    } finally {
      if (timer !== undefined) clearTimeout(timer);
    }
  }
}
