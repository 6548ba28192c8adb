import { Buffer } from "node:buffer";
import { type Infer, t } from "../../../schema/index.ts";
import { fromRows } from "../../../wasm/index.ts";
import { JobFailure } from "../setbacks.ts";
import { Draft } from "./batch-queue.ts";
import type { Assignment, Checkpoint, TaskStore } from "./store.ts";

export const deadLetterSchema = t.struct({
  job: t.string,
  partition: t.int,
  offset: t.long,
  failedAt: t.timestamp,
  stage: t.string,
  error: t.string,
  status: t.int,
  response: t.string,
  row: t.string,
});

/** A letter must fit a topic's row, with room for its other columns. */
const maxRowBytes = 900 * 1024;
const maxCauseBytes = 32 * 1024;
const flushBytes = 256 * 1024;

export interface Cause {
  /** "source", "transform", "sink" or the name of a pipeline's stage. */
  readonly stage: string;
  readonly error: string;
  readonly status?: number | null | undefined;
  readonly response?: string | undefined;
}

/** The rows that fail for good on the way to one checkpoint. */
export class DeadLetters {
  readonly #assignment: Assignment;
  readonly #checkpoint: Checkpoint;
  readonly #draft: Draft;
  readonly #waiting: Infer<typeof deadLetterSchema>[] = [];
  #bytes = 0;
  #failed = 0;

  constructor(assignment: Assignment, store: TaskStore) {
    this.#assignment = assignment;
    this.#checkpoint = store.checkpoint.value;
    this.#draft = new Draft(store.dead, this.#checkpoint.dead.end);
  }

  get hasTopic(): boolean {
    return this.#assignment.job.definition.deadLetter !== undefined;
  }

  /** Throws if the job has nowhere to put the row, which it would otherwise lose. */
  add({ stage, error, status, response }: Cause, row: string | null, offset?: number): void {
    const { job, partition } = this.#assignment;
    if (!this.hasTopic) {
      const where = `partition ${partition}${offset === undefined ? "" : `, offset ${offset}`}`;
      throw new JobFailure(
        `A row of ${where} failed at ${stage}. Mend the cause and resume, or give the job a deadLetter. ${error}`,
      );
    }
    const letter = {
      job: job.name,
      partition,
      offset: offset === undefined ? null : BigInt(offset),
      failedAt: new Date().toISOString(),
      stage,
      error: cut(error, maxCauseBytes),
      status: status ?? null,
      response: response === undefined ? null : cut(response, maxCauseBytes),
      row: row && cut(row, maxRowBytes),
    };
    const bytes = Buffer.byteLength(`${letter.error}${letter.response}${letter.row}`) + 256;
    if (this.#bytes + bytes > flushBytes) this.#flush();
    this.#waiting.push(letter);
    this.#bytes += bytes;
    this.#failed++;
  }

  /** Counts rows that have failed and get no letter of their own. */
  count(rows: number): void {
    this.#failed += rows;
  }

  /** What the checkpoint must record for these letters to be sent. */
  seal(): Pick<Checkpoint, "dead" | "failed"> {
    this.#flush();
    const { dead, failed } = this.#checkpoint;
    return { dead: { ...dead, end: this.#draft.end }, failed: failed + this.#failed };
  }

  #flush(): void {
    if (this.#waiting.length > 0) this.#draft.add(fromRows(deadLetterSchema, this.#waiting.splice(0)));
    this.#bytes = 0;
  }
}

function cut(text: string, maxBytes: number): string {
  if (Buffer.byteLength(text) <= maxBytes) return text.toWellFormed();
  return `${Buffer.from(text).toString("utf8", 0, maxBytes)}…`;
}
