import { Wakeup } from "../batchers/wakeup.ts";
import { OutgoingShare } from "../outgoing.ts";
import { isOnWorkers } from "./calls/runtime.ts";

export interface WindowOptions<Task, Result> {
  readonly concurrency: number;
  /** No task starts while the tasks and results that are held, and the results to come, add up to this. */
  readonly maxBytes: number;
  /** The longest that results wait for others that are on their way, since each yield has a fixed cost. */
  readonly maxRestMs: number;
  run(task: Task): Promise<Result>;
  taskBytes(task: Task): number;
  resultBytes(result: Result): number;
}

/** Finished results that may wait behind a slow one, for each unit of concurrency. */
const resultsPerSlot = 16;
/**
 * Beyond the first few, slots open one by one. Calls that start together end together, time after time,
 * and then each waits for the whole crowd to be handled.
 */
const slotsAtOnce = 6;
const slotIntervalMs = 1;
/** A rest is at most this share of the time so far, since a short run is likely to have someone waiting. */
const restShare = 0.1;
/** What a run may hold even when others have taken all the room of the isolate. */
const leastBytes = 256 * 1024;
/** Results that leave together are no longer counted, yet are copied into a batch and then into text. */
const yieldBytes = 1024 * 1024;

interface Place<Result> {
  finished?: { readonly result: Result; readonly bytes: number };
}

/**
 * Runs tasks `concurrency` at a time, starting the next as soon as any one ends, and yields their results in
 * the order of the tasks, as many together as are ready. After a failure, the results before it still come out.
 */
export async function* slidingWindow<Task, Result>(
  tasks: AsyncIterable<Task>,
  options: WindowOptions<Task, Result>,
): AsyncGenerator<Result[]> {
  const window = new Window(options);
  void window.fill(tasks);
  try {
    for (let results = await window.take(); results.length > 0; results = await window.take()) yield results;
  } finally {
    window.close();
  }
}

class Window<Task, Result> {
  readonly #options: WindowOptions<Task, Result>;
  readonly #places: Place<Result>[] = [];
  readonly #changed = new Wakeup();
  readonly #startedAt = Date.now();
  readonly #share = isOnWorkers() ? new OutgoingShare() : undefined;
  #running = 0;
  #openSlots = slotsAtOnce;
  #resting: ReturnType<typeof setTimeout> | undefined;
  #heldBytes = 0;
  /** The size of the latest result, as a guess at those to come. */
  #expectedBytes = 0;
  #filling = true;
  #closed = false;
  #failure: { readonly error: unknown } | undefined;

  constructor(options: WindowOptions<Task, Result>) {
    this.#options = options;
  }

  async fill(tasks: AsyncIterable<Task>): Promise<void> {
    try {
      for await (const task of tasks) {
        if (this.#running === this.#openSlots) await this.#openSlot();
        if (this.#closed) break;
        void this.#start(task);
        // Waiting before the next task is taken, rather than after, lets a dynamic batch grow meanwhile.
        while (!this.#closed && !this.#hasRoom()) await this.#changed.next();
        if (this.#closed) break;
      }
    } catch (error) {
      this.#failure ??= { error };
    }
    this.#filling = false;
    this.#changed.notify();
  }

  /** The finished results at the front. None means that there will be no more. */
  async take(): Promise<Result[]> {
    while (!this.#places[0]?.finished || this.#shouldRest()) {
      if (this.#running === 0 && this.#failure) throw this.#failure.error;
      if (this.#running === 0 && !this.#filling) return [];
      await this.#changed.next();
    }
    const results: Result[] = [];
    let bytes = 0;
    for (const { finished } of this.#places) {
      if (!finished || bytes >= yieldBytes) break;
      results.push(finished.result);
      bytes += finished.bytes;
    }
    this.#heldBytes -= bytes;
    this.#places.splice(0, results.length);
    this.#updateShare();
    const restMs = Math.min(this.#options.maxRestMs, (Date.now() - this.#startedAt) * restShare);
    this.#rest(bytes < yieldBytes ? restMs : 0);
    return results;
  }

  close(): void {
    this.#closed = true;
    this.#updateShare();
    this.#rest(0);
  }

  async #openSlot(): Promise<void> {
    await new Promise((resolve) => setTimeout(resolve, slotIntervalMs));
    this.#openSlots++;
  }

  #rest(ms: number): void {
    clearTimeout(this.#resting);
    this.#resting = ms > 0 && this.#running > 0 ? setTimeout(() => this.#rest(0), ms) : undefined;
    this.#changed.notify();
  }

  /** A rest ends early rather than keep a task from starting. */
  #shouldRest(): boolean {
    return this.#resting !== undefined && this.#running > 0 && this.#canHoldMore();
  }

  #hasRoom(): boolean {
    return this.#running < this.#options.concurrency && this.#canHoldMore();
  }

  #canHoldMore(): boolean {
    const { concurrency, maxBytes } = this.#options;
    return (
      this.#places.length - this.#running < concurrency * resultsPerSlot &&
      this.#claimedBytes < Math.min(maxBytes, Math.max(this.#share?.room ?? maxBytes, leastBytes))
    );
  }

  get #claimedBytes(): number {
    return this.#heldBytes + this.#running * this.#expectedBytes;
  }

  #updateShare(): void {
    this.#share?.set(this.#closed ? 0 : this.#claimedBytes);
  }

  async #start(task: Task): Promise<void> {
    const place: Place<Result> = {};
    this.#places.push(place);
    this.#running++;
    const taskBytes = this.#options.taskBytes(task);
    this.#heldBytes += taskBytes;
    this.#updateShare();
    try {
      const result = await this.#options.run(task);
      this.#expectedBytes = this.#options.resultBytes(result);
      this.#heldBytes += this.#expectedBytes;
      place.finished = { result, bytes: taskBytes + this.#expectedBytes };
    } catch (error) {
      this.#failure ??= { error };
      this.#closed = true;
    }
    this.#running--;
    this.#updateShare();
    this.#changed.notify();
  }
}
