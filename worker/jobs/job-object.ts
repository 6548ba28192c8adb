import { DurableObject } from "cloudflare:workers";
import { EdgeframeError } from "../../schema/index.ts";
import type { Env } from "../env.ts";
import type { Job } from "./definition.ts";
import { within } from "./setbacks.ts";
import type { Counts, JobStatus } from "./status.ts";
import { bury, openUnlessBuried, stateTable } from "./storage.ts";
import { Supervisor } from "./supervisor.ts";

/** How long a caller waits for its change to take effect. The alarm finishes what is left. */
const patienceMs = 10_000;

/** One job. It moves no rows: it plans the source, starts a task for each partition and adds up their progress. */
export class JobObject extends DurableObject<Env> {
  /** Undefined once the job is deleted. */
  #supervisor = openUnlessBuried(this.ctx.storage, [stateTable])
    ? new Supervisor(this.ctx, this.env)
    : undefined;

  /** Takes a new or changed definition, and returns at once. */
  configure(job: Job): void {
    this.#open().configure(job);
  }

  /** As `configure`, but waits for the tasks to hear of it. */
  async start(job: Job): Promise<void> {
    if (this.#open().configure(job)) await within(patienceMs, this.#open().catchUp(), () => {});
  }

  async setPaused(job: Job, isPaused: boolean): Promise<JobStatus> {
    this.#open().configure(job);
    this.#open().setPaused(isPaused);
    await within(patienceMs, this.#open().catchUp(), () => {});
    return this.#open().status();
  }

  status(job: Job): Promise<JobStatus> {
    this.#open().configure(job);
    return this.#open().status();
  }

  /** A task has delivered all of its partition of a table. */
  finished(partition: number, counts: Counts): void {
    this.#supervisor?.finished(partition, counts);
  }

  async destroy(): Promise<void> {
    await this.#supervisor?.dismissTasks();
    this.#supervisor = undefined;
    await bury(this.ctx.storage);
  }

  override async alarm(): Promise<void> {
    await this.#supervisor?.catchUp();
  }

  #open(): Supervisor {
    if (this.#supervisor) return this.#supervisor;
    throw new EdgeframeError("stale_definition", "The job was deleted during this request.");
  }
}
