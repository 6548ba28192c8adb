import { EdgeframeError, formatBytes, limits } from "../../schema/index.ts";

/** A hold from this size keeps its request alive after a hang-up, until it is released. */
const guardedBytes = 64 * 1024;
/** The runtime can drop a request without running its `finally`, so a hold this stale is taken back. */
const abandonedAfterMs = 120_000;

const holds = new Set<Hold>();
let heldBytes = 0;
let sweptAt = 0;

/** One request's share of the memory that all requests of an isolate may hold together. */
export class Hold {
  readonly #ctx: Pick<ExecutionContext, "waitUntil">;
  #bytes = 0;
  #grownAt = 0;
  #endGuard: (() => void) | undefined;

  constructor(ctx: Pick<ExecutionContext, "waitUntil">) {
    this.#ctx = ctx;
  }

  /** Counts bytes that the request now holds, or throws: 429 if the isolate has no room now, 413 if it never can. */
  add(bytes: number): void {
    this.#grownAt = Date.now();
    if (this.#grownAt - sweptAt > abandonedAfterMs) this.#takeBackAbandoned();
    if (heldBytes + bytes > limits.isolateBytes) this.#makeRoom(bytes);
    holds.add(this);
    heldBytes += bytes;
    this.#bytes += bytes;
    if (this.#bytes >= guardedBytes && !this.#endGuard) {
      const { promise, resolve } = Promise.withResolvers<void>();
      this.#endGuard = resolve;
      this.#ctx.waitUntil(promise);
    }
  }

  /** Gives back some bytes, or all of them. */
  release(bytes = this.#bytes): void {
    const released = Math.min(bytes, this.#bytes);
    heldBytes -= released;
    this.#bytes -= released;
    if (this.#bytes > 0) return;
    holds.delete(this);
    this.#endGuard?.();
    this.#endGuard = undefined;
  }

  #takeBackAbandoned(): void {
    sweptAt = this.#grownAt;
    for (const hold of holds) {
      if (this.#grownAt - hold.#grownAt > abandonedAfterMs) hold.release();
    }
  }

  #makeRoom(bytes: number): void {
    if (this.#bytes + bytes > limits.isolateBytes) {
      const detail = `This request alone needs more than a Worker's limit of ${formatBytes(limits.isolateBytes)}. Send less at a time.`;
      throw new EdgeframeError("body_too_large", detail, { limit: limits.isolateBytes });
    }
    this.#takeBackAbandoned();
    if (heldBytes + bytes <= limits.isolateBytes) return;
    throw new EdgeframeError(
      "overloaded",
      `The requests in progress hold this Worker's limit of ${formatBytes(limits.isolateBytes)}. ` +
        "Try again in a second, or send fewer large requests at once.",
    );
  }
}
