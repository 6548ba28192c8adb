import { EdgeframeError, toFault } from "../../schema/index.ts";
import type { Append, AppendResult } from "./append.ts";

/** Under the isolate's 128 MB even beside a Worker that holds its whole budget. */
const maxQueuedBytes = 40 * 1024 * 1024;

interface Round<Item> {
  readonly appends: Item[];
  readonly results: Promise<AppendResult[]>;
}

/** Merges the calls that reach an object together, or while it waits for the disk, into one commit. */
export class CommitQueue<Item extends Append> {
  readonly #storage: DurableObjectStorage;
  readonly #commit: (appends: Item[]) => AppendResult[];
  #next: Round<Item> | undefined;
  #queuedBytes = 0;

  constructor(storage: DurableObjectStorage, commit: (appends: Item[]) => AppendResult[]) {
    this.#storage = storage;
    this.#commit = commit;
  }

  /** The output gate holds the caller's reply back until the commit is durable. */
  async submit(appends: readonly Item[]): Promise<AppendResult[]> {
    const bytes = appends.flatMap(({ parts }) => parts).reduce((sum, part) => sum + part.bytes.length, 0);
    if (this.#queuedBytes + bytes > maxQueuedBytes)
      return appends.map(() => ({ refused: toFault(backedUp()) }));
    this.#queuedBytes += bytes;
    this.#next ??= this.#openRound();
    const { appends: queued, results } = this.#next;
    const end = queued.push(...appends);
    return (await results).slice(end - appends.length, end);
  }

  #openRound(): Round<Item> {
    const appends: Item[] = [];
    const run = async () => {
      try {
        await this.#storage.sync();
        await scheduler.wait(0);
      } finally {
        this.#next = undefined;
        this.#queuedBytes = 0;
      }
      return this.#commit(appends);
    };
    return { appends, results: run() };
  }
}

function backedUp(): EdgeframeError {
  const detail =
    "The partition has more appends waiting than it can hold. Slow down, or use more partitions.";
  return new EdgeframeError("overloaded", detail);
}
