import { hasCode } from "../../../schema/index.ts";
import { type Batch, concatBatches, sliceBatch } from "../../../wasm/index.ts";
import type { Place, TopicLink } from "../links/link.ts";
import { taskName } from "../objects.ts";
import { JobFailure } from "../setbacks.ts";
import type { Parcel } from "../sinks/sink.ts";
import { DeadLetters } from "../task/dead-letters.ts";
import type { Assignment, TaskStore } from "../task/store.ts";
import type { Feed, Next } from "./feed.ts";

const firstPollMs = 100;
const lastPollMs = 5000;

export class TopicFeed implements Feed {
  readonly #link: TopicLink;
  readonly #topicId: string;
  readonly #assignment: Assignment;
  readonly #store: TaskStore;
  /** A page can take many steps to get through. */
  #page: Parcel | undefined;
  /** Undefined after a read that gave rows. An object that was evicted has been idle for long. */
  #pollMs: number | undefined = lastPollMs;

  constructor(link: TopicLink, topicId: string, assignment: Assignment, store: TaskStore) {
    this.#link = link;
    this.#topicId = topicId;
    this.#assignment = assignment;
    this.#store = store;
  }

  async read(signal: AbortSignal): Promise<Batch | undefined> {
    const place = this.#place;
    const page = this.#page;
    if (page && place.offset < page.start + page.batch.numRows)
      return sliceBatch(page.batch, place.offset - page.start);
    this.#page = undefined;
    try {
      const batches = (await this.#link.read(place)).filter(({ numRows }) => numRows > 0);
      if (batches.length === 0) return undefined;
      this.#pollMs = undefined;
      this.#page = { start: place.offset, batch: concatBatches(batches) };
      return this.#page.batch;
    } catch (error) {
      if (!hasCode(error, "rows_expired")) throw error;
      signal.throwIfAborted();
      this.#skipTo(Number(error.facts.earliest));
      return this.read(signal);
    }
  }

  async rest(): Promise<Next> {
    const { job, partition } = this.#assignment;
    if (this.#link.sleep)
      return (await this.#link.sleep(this.#place, taskName(job, partition))) ? "sleep" : "continue";
    // Another deployment cannot wake us, and a long-poll would keep this object awake and billed.
    this.#pollMs = this.#pollMs === undefined ? firstPollMs : Math.min(2 * this.#pollMs, lastPollMs);
    return { pollInMs: this.#pollMs };
  }

  end(): Promise<number> {
    return this.#link.end(this.#assignment.partition);
  }

  get #place(): Place {
    return {
      id: this.#topicId,
      partition: this.#assignment.partition,
      offset: this.#store.checkpoint.value.offset,
    };
  }

  #skipTo(earliest: number): void {
    const { checkpoint } = this.#store;
    const { partition, offset } = this.#place;
    const error = `Retention deleted ${earliest - offset} rows of partition ${partition}, from offset ${offset}, before the job read them.`;
    const letters = new DeadLetters(this.#assignment, this.#store);
    if (!letters.hasTopic && !checkpoint.value.isGapReported) {
      checkpoint.update({ isGapReported: true });
      throw new JobFailure(`${error} Resume to go on without them.`);
    }
    if (letters.hasTopic) letters.add({ stage: "source", error }, null, offset);
    letters.count(earliest - offset - Number(letters.hasTopic));
    checkpoint.update({ ...letters.seal(), offset: earliest, isGapReported: false });
  }
}
