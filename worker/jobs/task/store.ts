import type { Env } from "../../env.ts";
import type { Job } from "../definition.ts";
import type { Outline, Start } from "../prepare.ts";
import type { Setback } from "../setbacks.ts";
import type { Counts } from "../status.ts";
import { Kept, stateTable } from "../storage.ts";
import { BatchQueue, queueTable } from "./batch-queue.ts";

export const migrations = [
  [stateTable, queueTable("input"), queueTable("output"), queueTable("dead")].join(";"),
];

export interface TaskHost {
  readonly env: Env;
  readonly ctx: DurableObjectState;
}

/** What a job asks of the task for one partition of its source. */
export interface Assignment {
  readonly job: Job;
  readonly isPaused: boolean;
  readonly version: number;
  readonly partition: number;
  readonly outline: Outline;
  readonly start: Start;
}

/** Rows of a queue: those below `sent` are delivered, and those from there to `end` are committed. */
export interface Lane {
  readonly sent: number;
  readonly end: number;
}

/** One row of storage, so that all of it moves together. */
export interface Checkpoint extends Counts {
  /** The first row of the source that has not been run. */
  readonly offset: number;
  /** The rows of a table's partition, once they are all in `input`. */
  readonly copied?: number;
  readonly output: Lane;
  readonly dead: Lane;
  /** How many calls the next run of the stages may make. */
  readonly pace?: number;
  /** The job has stopped once because retention passed it, so resuming goes on from what is left. */
  readonly isGapReported?: boolean;
  readonly setback?: Setback | undefined;
}

export class TaskStore {
  readonly checkpoint: Kept<Checkpoint>;
  readonly input: BatchQueue;
  readonly output: BatchQueue;
  readonly dead: BatchQueue;

  constructor(sql: SqlStorage, start: Start) {
    const lane = { sent: 0, end: 0 };
    const offset = "offset" in start ? start.offset : 0;
    this.checkpoint = new Kept<Checkpoint>(sql, "checkpoint", {
      offset,
      rows: 0,
      failed: 0,
      output: lane,
      dead: lane,
    });
    this.input = new BatchQueue(sql, "input");
    this.output = new BatchQueue(sql, "output");
    this.dead = new BatchQueue(sql, "dead");
  }
}
