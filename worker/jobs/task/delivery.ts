import { printDocuments, sliceBatch } from "../../../wasm/index.ts";
import { JobFailure } from "../setbacks.ts";
import { type Parcel, Refusal, type Sink } from "../sinks/sink.ts";
import { DeadLetters } from "./dead-letters.ts";
import type { Assignment, TaskStore } from "./store.ts";

/** Sends committed parcels in order, one at a time, and forgets each once its sink has it. */
export class Delivery {
  readonly #assignment: Assignment;
  readonly #store: TaskStore;
  readonly #sink: Sink;
  readonly #deadSink: Sink | undefined;

  constructor(assignment: Assignment, store: TaskStore, sink: Sink, deadSink: Sink | undefined) {
    this.#assignment = assignment;
    this.#store = store;
    this.#sink = sink;
    this.#deadSink = deadSink;
  }

  get hasWork(): boolean {
    const { output, dead } = this.#store.checkpoint.value;
    return output.sent < output.end || dead.sent < dead.end;
  }

  /** Gives the number of calls that it made. */
  sendOne(): Promise<number> {
    const { dead } = this.#store.checkpoint.value;
    return dead.sent < dead.end ? this.#sendLetters() : this.#sendRows();
  }

  async #sendRows(): Promise<number> {
    const { checkpoint, output } = this.#store;
    const parcel = output.holding(checkpoint.value.output.sent);
    try {
      const calls = await this.#sink.deliver(parcel);
      const rows = checkpoint.value.rows + parcel.batch.numRows;
      checkpoint.update({ ...this.#pass("output", parcel), rows });
      return calls;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (parcel.batch.numRows > 1) this.#halve(parcel);
      else this.#giveUp(parcel, error);
      return 1;
    }
  }

  async #sendLetters(): Promise<number> {
    const { checkpoint, dead } = this.#store;
    if (!this.#deadSink)
      throw new JobFailure("Dead letters are waiting to be sent. Give the job a deadLetter again.");
    const parcel = dead.holding(checkpoint.value.dead.sent);
    const calls = await this.#deadSink.deliver(parcel);
    checkpoint.update(this.#pass("dead", parcel));
    return calls;
  }

  /** Removes a parcel, and gives what the checkpoint must record in the same turn. */
  #pass(lane: "output" | "dead", { start, batch }: Parcel) {
    this.#store[lane].remove(start);
    return {
      [lane]: { ...this.#store.checkpoint.value[lane], sent: start + batch.numRows },
      setback: undefined,
    };
  }

  #halve({ start, batch }: Parcel): void {
    const middle = batch.numRows >> 1;
    const [first, second] = [sliceBatch(batch, 0, middle), sliceBatch(batch, middle)];
    this.#store.output.put({ start: start + middle, batch: second });
    this.#store.output.put({ start, batch: first });
  }

  #giveUp(parcel: Parcel, { message, status }: Refusal): void {
    const letters = new DeadLetters(this.#assignment, this.#store);
    letters.add(
      { stage: "sink", error: message, status },
      new TextDecoder().decode(printDocuments(parcel.batch).bytes),
    );
    this.#store.checkpoint.update({ ...letters.seal(), ...this.#pass("output", parcel) });
  }
}
