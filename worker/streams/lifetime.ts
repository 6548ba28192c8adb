import type { JsonTable } from "../log/tables.ts";

/** What a PUT sets. */
export interface StreamConfig {
  readonly contentType: string;
  /** How long it lives without a read or an append. */
  readonly ttlSeconds?: number | undefined;
  /** In epoch milliseconds. */
  readonly expiresAt?: number | undefined;
}

/**
 * When a stream expires. Storing every use would bill a write for each read, so storage holds a time
 * up to a tenth of the TTL ahead: after a restart a stream may live that much longer, but never shorter.
 */
export class Lifetime {
  readonly #config: StreamConfig;
  readonly #state: JsonTable<number>;
  #storedUse: number;
  #lastUse: number;

  constructor(config: StreamConfig, state: JsonTable<number>) {
    this.#config = config;
    this.#state = state;
    this.#storedUse = state.get("used") ?? 0;
    this.#lastUse = this.#storedUse;
  }

  /** In epoch milliseconds, or Infinity. */
  get end(): number {
    const { ttlSeconds = Infinity, expiresAt } = this.#config;
    return expiresAt ?? this.#lastUse + ttlSeconds * 1000;
  }

  renew(now: number): void {
    const { ttlSeconds } = this.#config;
    if (ttlSeconds === undefined) return;
    this.#lastUse = now;
    if (now <= this.#storedUse) return;
    this.#storedUse = now + ttlSeconds * 100;
    this.#state.set("used", this.#storedUse);
  }
}
