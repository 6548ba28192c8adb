import type { Batch } from "../../wasm/index.ts";
import { RowQueue } from "./row-queue.ts";
import { Wakeup } from "./wakeup.ts";

export interface GroupLimits {
  readonly maxRows: number;
  readonly maxBytes: number;
  /** How long a group that is not full waits for more rows. With 0 it takes what has piled up. */
  readonly maxWaitMs: number;
}

/**
 * The same rows in the same order, in groups within `limits`. While its reader is busy it reads ahead by one
 * group. If the input fails, the rows before the failure still come out.
 */
export async function* regroup<Row>(
  batches: AsyncIterable<Batch<Row>>,
  limits: GroupLimits,
): AsyncGenerator<Batch<Row>> {
  const pile = new Pile<Row>(limits);
  void pile.fill(batches);
  try {
    for (let group = await pile.take(); group; group = await pile.take()) yield group;
  } finally {
    pile.close();
  }
}

class Pile<Row> {
  readonly #limits: GroupLimits;
  readonly #queue = new RowQueue<Row>();
  readonly #changed = new Wakeup();
  /** When the oldest row arrived, or near enough. */
  #openedAt = 0;
  #filling = true;
  #failure: { readonly error: unknown } | undefined;

  constructor(limits: GroupLimits) {
    this.#limits = limits;
  }

  async fill(batches: AsyncIterable<Batch<Row>>): Promise<void> {
    try {
      for await (const batch of batches) {
        if (this.#queue.rows === 0) this.#openedAt = Date.now();
        this.#queue.push(batch);
        this.#changed.notify();
        while (this.#filling && this.#isFull()) await this.#changed.next();
        if (!this.#filling) break;
      }
    } catch (error) {
      this.#failure = { error };
    }
    this.close();
  }

  async take(): Promise<Batch<Row> | undefined> {
    while (this.#filling && this.#queue.rows === 0) await this.#changed.next();
    if (this.#queue.rows === 0) {
      if (this.#failure) throw this.#failure.error;
      return undefined;
    }
    if (this.#filling && !this.#isFull()) await this.#waitForMore();
    const group = this.#queue.take(this.#limits.maxRows, this.#limits.maxBytes);
    this.#openedAt = Date.now();
    this.#changed.notify();
    return group;
  }

  close(): void {
    this.#filling = false;
    this.#changed.notify();
  }

  /** Even a wait of 0 lasts one turn of the event loop, in which a source that has rows at hand delivers them. */
  async #waitForMore(): Promise<void> {
    let due = false;
    const expire = () => {
      due = true;
      this.#changed.notify();
    };
    const waitMs = Math.max(this.#openedAt + this.#limits.maxWaitMs - Date.now(), 0);
    const timer = Number.isFinite(waitMs) ? setTimeout(expire, waitMs) : undefined;
    while (this.#filling && !this.#isFull() && !due) await this.#changed.next();
    if (timer !== undefined) clearTimeout(timer);
  }

  #isFull(): boolean {
    return this.#queue.rows >= this.#limits.maxRows || this.#queue.bytes >= this.#limits.maxBytes;
  }
}
