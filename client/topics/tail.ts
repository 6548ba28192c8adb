import type { TopicState } from "../definitions.ts";
import type { Reply } from "../http/connection.ts";
import { sleep } from "../http/retry.ts";
import type { Address } from "./append.ts";
import { choosePartitions } from "./read.ts";
import { type ViewOptions, viewQuery } from "./view.ts";

export interface TailOptions {
  /** Where to begin: after the last row (the default), at the first, or at an offset for each partition. */
  readonly from?: "latest" | "earliest" | readonly number[] | undefined;
  /** Begins this many rows before the end of each partition. */
  readonly last?: number | undefined;
  readonly partition?: number | undefined;
  /** How long the server holds a request that finds no rows. The default is 20 s. */
  readonly waitMs?: number | undefined;
  /** The pause between two requests to one partition. The default is none. */
  readonly pauseMs?: number | undefined;
}

interface Polled {
  readonly partition: number;
  readonly reply: Reply;
}

/** JSON arrays of new rows, without end. Each partition has one long-poll open, and is read in order. */
export async function* tailBodies(
  { connection, path }: Address,
  state: TopicState,
  options: TailOptions & ViewOptions,
): AsyncGenerator<Uint8Array> {
  const { from = "latest", last = 0, waitMs = 20_000, pauseMs = 0 } = options;
  const polls = new Polls(options.signal);
  const poll = (partition: number, offset: string, pauseMs: number) =>
    polls.add(async (signal) => {
      if (pauseMs > 0) await sleep(pauseMs, signal);
      const query = { ...viewQuery(options), live: "long-poll", offset, waitMs };
      const call = { method: "GET", path: `${path}/partitions/${partition}`, query, waitMs, signal };
      return { partition, reply: await connection.send(call) };
    });
  try {
    for (const { partition, start, end } of choosePartitions(state, options)) {
      const offset =
        from === "latest" ? Math.max(start, end - last) : from === "earliest" ? undefined : from[partition];
      poll(partition, offset === undefined ? "-1" : String(offset).padStart(16, "0"), 0);
    }
    for (;;) {
      const { partition, reply } = await polls.next();
      poll(partition, reply.headers.get("stream-next-offset") ?? "", pauseMs);
      if (reply.status === 200) yield reply.body;
    }
  } finally {
    polls.close();
  }
}

/** Requests in flight, taken in the order in which they end. `Promise.race` would leak on those that wait long. */
class Polls {
  readonly #signal: AbortSignal | undefined;
  readonly #running = new Set<AbortController>();
  readonly #ended: Promise<Polled>[] = [];
  #wake = () => {};

  constructor(signal: AbortSignal | undefined) {
    this.#signal = signal;
    signal?.addEventListener("abort", this.close);
  }

  add(run: (signal: AbortSignal) => Promise<Polled>): void {
    this.#signal?.throwIfAborted();
    const controller = new AbortController();
    const pending = run(controller.signal);
    const end = () => {
      this.#running.delete(controller);
      this.#ended.push(pending);
      this.#wake();
    };
    this.#running.add(controller);
    pending.then(end, end);
  }

  async next(): Promise<Polled> {
    for (;;) {
      this.#signal?.throwIfAborted();
      const ended = this.#ended.shift();
      if (ended) return ended;
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
  }

  readonly close = (): void => {
    this.#signal?.removeEventListener("abort", this.close);
    for (const controller of this.#running) controller.abort();
  };
}
