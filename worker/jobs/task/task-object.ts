import { DurableObject } from "cloudflare:workers";
import type { Env } from "../../env.ts";
import { JsonTable } from "../../log/tables.ts";
import { askJob } from "../objects.ts";
import { needsResuming, retryDelay, setbackAfter, within } from "../setbacks.ts";
import type { Next } from "../sources/feed.ts";
import { feedOf } from "../sources/index.ts";
import type { Progress } from "../status.ts";
import { bury, openUnlessBuried } from "../storage.ts";
import { slowerPace } from "./pace.ts";
import { type Assignment, migrations, TaskStore } from "./store.ts";
import { Task } from "./task.ts";

/** How long a pause waits for a delivery in flight, and a question for the source. */
const patienceMs = 5000;
/** The runtime gives up on an alarm after six. */
const maxAlarmRetries = 3;

/** One partition of one job's source. It works only in its alarm, which survives a restart. */
export class TaskObject extends DurableObject<Env> {
  readonly #host = { env: this.env, ctx: this.ctx };
  readonly #assignments = new JsonTable<Assignment>(this.ctx.storage.sql, "state");
  #isBuried = !openUnlessBuried(this.ctx.storage, migrations);
  #assignment = this.#isBuried ? undefined : this.#assignments.get("assignment");
  #store = this.#assignment && new TaskStore(this.ctx.storage.sql, this.#assignment.start);
  /** Kept while there is more to do, with its page of rows and its connections. */
  #task: Task | undefined;
  #slice: { readonly stop: AbortController; readonly ended: Promise<void> } | undefined;

  /** Starts, changes, pauses or resumes the task, and waits a little for the slice in progress to stop. */
  async assign(assignment: Assignment): Promise<void> {
    if (this.#isBuried || assignment.version <= (this.#assignment?.version ?? 0)) return;
    this.#assignments.set("assignment", assignment);
    this.#assignment = assignment;
    this.#store ??= new TaskStore(this.ctx.storage.sql, assignment.start);
    if (!assignment.isPaused) this.#store.checkpoint.update({ setback: undefined });
    this.wake();
    await this.#interrupt();
  }

  /** The source has new rows. */
  wake(): void {
    if (this.#assignment && !this.#assignment.isPaused) this.#wakeIn(1);
  }

  async progress(): Promise<Progress | undefined> {
    const [assignment, store] = [this.#assignment, this.#store];
    if (!assignment || !store) return undefined;
    const asking = async () => feedOf(this.#host, assignment, store).end();
    const end = await within(
      patienceMs,
      asking().catch(() => undefined),
      () => undefined,
    );
    const { rows, failed, offset, output, dead, setback } = store.checkpoint.value;
    const unsent = output.end - output.sent + dead.end - dead.sent;
    return { rows, failed, setback, lag: end === undefined ? null : Math.max(0, end - offset) + unsent };
  }

  async destroy(): Promise<void> {
    const interrupted = this.#interrupt();
    await this.#retire();
    await interrupted;
  }

  override async alarm(info?: AlarmInvocationInfo): Promise<void> {
    const [assignment, store] = [this.#assignment, this.#store];
    if (!assignment || !store || assignment.isPaused || needsResuming(store.checkpoint.value.setback)) return;
    const stop = new AbortController();
    const ended = this.#runSlice(assignment, store, stop.signal, info?.retryCount ?? 0);
    this.#slice = { stop, ended };
    await ended;
    this.#slice = undefined;
  }

  async #runSlice(
    assignment: Assignment,
    store: TaskStore,
    signal: AbortSignal,
    retries: number,
  ): Promise<void> {
    const { checkpoint } = store;
    let keepsTask = false;
    try {
      if (retries > 0) checkpoint.update({ pace: slowerPace(checkpoint.value.pace) });
      if (retries >= maxAlarmRetries)
        throw new Error(
          "The runtime keeps ending the job's work, as it does past a limit of CPU, memory or time.",
        );
      this.#task ??= new Task(this.#host, assignment, store);
      const next = await this.#task.runSlice(signal);
      signal.throwIfAborted();
      if (checkpoint.value.setback) checkpoint.update({ setback: undefined });
      if (next !== "continue") await this.#task.close();
      await this.#follow(next, assignment, store);
      keepsTask = !signal.aborted;
    } catch (error) {
      // Whoever stopped the slice has seen to what comes next.
      if (signal.aborted) return;
      const setback = setbackAfter(checkpoint.value.setback, error);
      checkpoint.update({ setback });
      if (!needsResuming(setback)) this.#wakeIn(retryDelay(setback));
    } finally {
      if (!keepsTask) await this.#dropTask();
    }
  }

  async #follow(next: Next, { job, partition }: Assignment, { checkpoint }: TaskStore): Promise<void> {
    if (next === "continue") this.wake();
    else if (typeof next === "object") this.#wakeIn(next.pollInMs);
    else if (next === "finish") {
      const { rows, failed } = checkpoint.value;
      await askJob(this.env, job, (stub) => stub.finished(partition, { rows, failed }));
      await this.#retire();
    }
  }

  async #interrupt(): Promise<void> {
    this.#slice?.stop.abort();
    await within(patienceMs, this.#slice?.ended ?? this.#dropTask(), () => {});
  }

  async #dropTask(): Promise<void> {
    const task = this.#task;
    this.#task = undefined;
    await task?.close();
  }

  async #retire(): Promise<void> {
    this.#isBuried = true;
    this.#assignment = undefined;
    this.#store = undefined;
    await bury(this.ctx.storage);
  }

  #wakeIn(ms: number): void {
    // The output gate waits for this write, and resets the object if it fails.
    void this.ctx.storage.setAlarm(Date.now() + ms);
  }
}
