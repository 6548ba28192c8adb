import { parseSchema } from "../../schema/index.ts";
import type { Env } from "../env.ts";
import { JsonTable } from "../log/tables.ts";
import type { Job } from "./definition.ts";
import { askTask, taskName } from "./objects.ts";
import { type Outline, prepareSinks, type Start, surveySource } from "./prepare.ts";
import { needsResuming, retryDelay, type Setback, setbackAfter } from "./setbacks.ts";
import { type Counts, type JobStatus, statusOf } from "./status.ts";
import { Kept } from "./storage.ts";

/** What the job should be doing. */
interface Orders {
  readonly job?: Job;
  readonly isPaused: boolean;
  /** Rises with each change, so that a task can ignore orders that arrive late. */
  readonly version: number;
  readonly isDismissed?: boolean;
}

/** What it is doing. The counts are those of the tasks that have finished. */
interface Roster extends Counts {
  readonly outline?: Outline;
  readonly partitions: number;
  /** The first partition that has no task yet. */
  readonly next: number;
  readonly active: readonly number[];
  /** Active tasks that may not have the latest orders. */
  readonly untold: readonly number[];
  /** The revision of the job for which the sinks were last prepared. */
  readonly prepared: number;
  readonly setback?: Setback | undefined;
}

/** Brings a job's tasks in line with its orders. Each step is recorded first, so it can be made again after a crash. */
export class Supervisor {
  readonly #ctx: DurableObjectState;
  readonly #env: Env;
  readonly #orders: Kept<Orders>;
  readonly #roster: Kept<Roster>;
  readonly #starts: JsonTable<Start>;
  #turn = Promise.resolve();

  constructor(ctx: DurableObjectState, env: Env) {
    const { sql } = ctx.storage;
    this.#ctx = ctx;
    this.#env = env;
    this.#orders = new Kept<Orders>(sql, "orders", { isPaused: false, version: 0 });
    const empty = { partitions: 0, next: 0, active: [], untold: [], prepared: 0, rows: 0, failed: 0 };
    this.#roster = new Kept<Roster>(sql, "roster", empty);
    this.#starts = new JsonTable(sql, "state");
  }

  /** Says whether the definition is news. */
  configure(job: Job): boolean {
    const isNews = job.revision > (this.#orders.value.job?.revision ?? 0);
    if (isNews) this.#order({ job });
    return isNews;
  }

  /** Also when it is not paused, resuming makes the job try again at once. */
  setPaused(isPaused: boolean): void {
    this.#order({ isPaused });
  }

  finished(partition: number, counts: Counts): void {
    const { active, untold, rows, failed } = this.#roster.value;
    if (!active.includes(partition)) return;
    this.#roster.update({
      active: active.filter((other) => other !== partition),
      untold: untold.filter((other) => other !== partition),
      rows: rows + counts.rows,
      failed: failed + counts.failed,
    });
    this.#starts.delete(`start/${partition}`);
    this.#wakeIn(1);
  }

  /** Never throws: a failure is recorded, and tried again on the alarm. */
  catchUp(): Promise<void> {
    this.#turn = this.#turn.then(() => this.#takeTurn());
    return this.#turn;
  }

  async status(): Promise<JobStatus> {
    const job = this.#orders.value.job as Job;
    const asked = this.#roster.value.active.map(async (partition) => {
      return [
        partition,
        await askTask(this.#env, taskName(job, partition), (task) => task.progress()),
      ] as const;
    });
    const answers = new Map(await Promise.all(asked));
    // Read again, since a task that finished meanwhile is now in the totals.
    const { outline, active, next, partitions, rows, failed, setback } = this.#roster.value;
    const unknown = { rows: 0, failed: 0, lag: null, setback: undefined };
    const isAllStarted = outline !== undefined && next === partitions;
    const own = { rows, failed, setback, lag: isAllStarted ? 0 : null };
    const parts = [own, ...active.map((partition) => answers.get(partition) ?? unknown)];
    return statusOf(parts, {
      isPaused: this.#orders.value.isPaused,
      isDone: isAllStarted && active.length === 0,
    });
  }

  async dismissTasks(): Promise<void> {
    const { job } = this.#orders.value;
    this.#orders.update({ isDismissed: true });
    if (!job) return;
    const { active } = this.#roster.value;
    await Promise.all(
      active.map((partition) => askTask(this.#env, taskName(job, partition), (task) => task.destroy())),
    );
  }

  #order(changes: Partial<Orders>): void {
    this.#orders.update({ ...changes, version: this.#orders.value.version + 1 });
    this.#roster.update({ untold: this.#roster.value.active, setback: undefined });
    this.#wakeIn(1);
  }

  async #takeTurn(): Promise<void> {
    const orders = this.#orders.value;
    const { job, isPaused, isDismissed } = orders;
    if (!job || isDismissed || needsResuming(this.#roster.value.setback)) return;
    try {
      if (!isPaused) await this.#prepare(job);
      // Whoever changed them has asked for another turn.
      if (this.#orders.value !== orders) return;
      if (!isPaused) this.#hire(job);
      await this.#tell(job, orders);
      if (this.#roster.value.setback) this.#roster.update({ setback: undefined });
    } catch (error) {
      if (this.#orders.value !== orders) return;
      const setback = setbackAfter(this.#roster.value.setback, error);
      this.#roster.update({ setback });
      if (!needsResuming(setback)) this.#wakeIn(retryDelay(setback));
    }
  }

  async #prepare(job: Job): Promise<void> {
    const sender = { env: this.#env, ctx: this.#ctx };
    let { outline } = this.#roster.value;
    if (!outline) {
      // Kept even if the sink is not ready, so that "latest" means the time when the job was made.
      const survey = await surveySource(sender, job.definition.source);
      for (const [partition, start] of survey.starts.entries()) this.#starts.set(`start/${partition}`, start);
      outline = survey.outline;
      this.#roster.update({ outline, partitions: survey.starts.length });
    }
    if (this.#roster.value.prepared >= job.revision) return;
    await prepareSinks(sender, job, parseSchema(outline.schema), outline);
    this.#roster.update({ prepared: job.revision });
  }

  #hire({ definition: { source, concurrency } }: Job): void {
    const { active, untold, next, partitions } = this.#roster.value;
    const length = Math.min(partitions - next, "table" in source ? concurrency - active.length : Infinity);
    if (length <= 0) return;
    const hired = Array.from({ length }, (_, index) => next + index);
    this.#roster.update({
      active: [...active, ...hired],
      untold: [...untold, ...hired],
      next: next + length,
    });
  }

  async #tell(job: Job, orders: Orders): Promise<void> {
    const { untold, outline } = this.#roster.value;
    if (!outline || untold.length === 0) return;
    const { isPaused, version } = orders;
    const told = untold.map((partition) => {
      const start = this.#starts.get(`start/${partition}`) as Start;
      const assignment = { job, isPaused, version, partition, outline, start };
      return askTask(this.#env, taskName(job, partition), (task) => task.assign(assignment));
    });
    await Promise.all(told);
    if (this.#orders.value === orders) this.#roster.update({ untold: [] });
  }

  #wakeIn(ms: number): void {
    // The output gate waits for this write, and resets the object if it fails.
    void this.#ctx.storage.setAlarm(Date.now() + ms);
  }
}
