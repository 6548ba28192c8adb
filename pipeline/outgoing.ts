import { limits } from "../schema/index.ts";

/** The runtime can drop a request without running its `finally`, so a share this stale is taken back. */
const abandonedAfterMs = 120_000;

const shares = new Set<OutgoingShare>();
let totalBytes = 0;

/**
 * What one read or one run holds for a reader that has yet to take it. It is counted apart from requests,
 * so that slow readers never keep a writer out.
 */
export class OutgoingShare {
  #bytes = 0;
  #setAt = 0;

  /** The most that this share may hold beside all the others of the isolate. */
  get room(): number {
    return limits.outgoingBytes - totalBytes + this.#bytes;
  }

  /** Never refuses, since the bytes are there already. 0 ends the share. */
  set(bytes: number): void {
    totalBytes += bytes - this.#bytes;
    this.#bytes = bytes;
    this.#setAt = Date.now();
    if (bytes > 0) shares.add(this);
    else shares.delete(this);
    if (totalBytes > limits.outgoingBytes / 2) OutgoingShare.#dropAbandoned(this.#setAt);
  }

  static #dropAbandoned(now: number): void {
    for (const share of shares) {
      if (now - share.#setAt <= abandonedAfterMs) continue;
      totalBytes -= share.#bytes;
      share.#bytes = 0;
      shares.delete(share);
    }
  }
}
