import { EdgeframeError } from "../../../schema/index.ts";
import { type Batch, sliceBatch } from "../../../wasm/index.ts";
import { appendBatches } from "../../topics/append.ts";
import { topics } from "../../topics/topics.ts";
import { subrequestCap } from "../../transforms/subrequests.ts";
import { deadLetterSinkOf, sinkOf } from "../sinks/index.ts";
import type { Sink } from "../sinks/sink.ts";
import { fitTo } from "../sinks/topic-sink.ts";
import type { Feed, Next } from "../sources/feed.ts";
import { feedOf } from "../sources/index.ts";
import { bindStages } from "../stages.ts";
import { Draft } from "./batch-queue.ts";
import { DeadLetters } from "./dead-letters.ts";
import { Delivery } from "./delivery.ts";
import { Allowance, fastestPace, firstPace, nextPace } from "./pace.ts";
import { Step } from "./step.ts";
import type { Assignment, TaskHost, TaskStore } from "./store.ts";

/** Bounds the writes of one checkpoint when a sink takes few rows at a time. */
const parcelsPerStep = 256;

/**
 * Runs one partition. Each step commits its output and dead letters together with the checkpoint, and only those
 * stored bytes are ever delivered. So a repeated delivery is the same delivery, whatever the stages would give now.
 */
export class Task {
  readonly #host: TaskHost;
  readonly #assignment: Assignment;
  readonly #store: TaskStore;
  readonly #feed: Feed;
  readonly #sink: Sink;
  readonly #delivery: Delivery;

  constructor(host: TaskHost, assignment: Assignment, store: TaskStore) {
    const { job, partition, outline } = assignment;
    this.#host = host;
    this.#assignment = assignment;
    this.#store = store;
    this.#feed = feedOf(host, assignment, store);
    this.#sink = sinkOf(host, job, partition, outline);
    this.#delivery = new Delivery(assignment, store, this.#sink, deadLetterSinkOf(host, job, partition));
  }

  /** As much as one invocation may do. */
  async runSlice(signal: AbortSignal): Promise<Next> {
    const allowance = new Allowance(subrequestCap(this.#host.env));
    let hasRunStages = false;
    while (!allowance.isSpent) {
      signal.throwIfAborted();
      if (this.#delivery.hasWork) {
        // The rows may leave in another object's call, which our own output gate would not hold back.
        await this.#host.ctx.storage.sync();
        allowance.spend(await this.#delivery.sendOne());
        continue;
      }
      // Stages count on having an invocation's subrequests to themselves.
      if (hasRunStages) break;
      allowance.spend(1);
      const rows = await this.#feed.read(signal);
      if (rows) hasRunStages = await this.#step(rows, signal);
      else if (!this.#delivery.hasWork) return this.#feed.rest();
    }
    return "continue";
  }

  async close(): Promise<void> {
    await this.#sink.close?.();
  }

  /** Says whether there were stages to run. */
  async #step(available: Batch, signal: AbortSignal): Promise<boolean> {
    const { env, ctx } = this.#host;
    const { job } = this.#assignment;
    const stages = await bindStages(env, job, available.schema);
    const pack = await this.#sink.open(stages.schema);
    signal.throwIfAborted();

    const { checkpoint } = this.#store;
    const { offset, output: lane, pace = firstPace } = checkpoint.value;
    const { checkpointRows = stages.plan ? fastestPace(subrequestCap(env)) * stages.rowsPerCall : Infinity } =
      job.definition;
    const pacedRows = stages.plan ? pace * stages.rowsPerCall : Infinity;
    const input = sliceBatch(
      available,
      0,
      Math.min(pacedRows, checkpointRows, this.#sink.maxRows * parcelsPerStep),
    );
    const output = new Draft(this.#store.output, lane.end);
    const letters = new DeadLetters(this.#assignment, this.#store);

    const startedAt = Date.now();
    const append = (topic: string, rows: Batch) => this.#append(topic, rows);
    await new Step({ input, offset, stages, pack, output, letters }).run({
      env,
      invocation: ctx,
      signal,
      append,
    });
    signal.throwIfAborted();
    checkpoint.update({
      ...letters.seal(),
      offset: offset + input.numRows,
      output: { ...lane, end: output.end },
      pace: stages.plan
        ? nextPace(pace, Math.ceil(input.numRows / stages.rowsPerCall), Date.now() - startedAt)
        : pace,
    });
    return stages.plan !== undefined;
  }

  /** For the stage `appendTo`. */
  async #append(name: string, rows: Batch): Promise<void> {
    const { source } = this.#assignment.job.definition;
    if ("topic" in source && !source.server && source.topic === name)
      throw new EdgeframeError(
        "invalid_option",
        "The job would feed its own source. Append to another topic.",
      );
    const topic = await topics.get(this.#host.env, name);
    await appendBatches(this.#host, topic, [fitTo(topic.definition, rows)]);
  }
}
