import type { JobDefinition, JobOptions, JobState } from "./definitions.ts";
import type { CallOptions, Connection } from "./http/connection.ts";
import { sleep } from "./http/retry.ts";
import { Resource } from "./resource.ts";

export interface WaitOptions extends CallOptions {
  /** Told the job's state each time that it is asked for. */
  readonly onProgress?: ((state: JobState) => void) | undefined;
}

/** A pipeline that runs on the server, from a source to a sink. */
export class Job extends Resource<JobOptions, JobDefinition, JobState> {
  constructor(connection: Connection, name: string) {
    super(connection, "/v1/jobs", name);
  }

  async pause({ signal }: CallOptions = {}): Promise<void> {
    await this.connection.send({ method: "POST", path: `${this.path}/pause`, signal });
  }

  async resume({ signal }: CallOptions = {}): Promise<void> {
    await this.connection.send({ method: "POST", path: `${this.path}/resume`, signal });
  }

  /** Resolves once the job is no longer running, or has caught up with its topic. Look at `state` for which. */
  async wait({ signal, onProgress }: WaitOptions = {}): Promise<JobState> {
    for (let pauseMs = 50; ; pauseMs = Math.min(2 * pauseMs, 1000)) {
      const job = await this.describe({ signal });
      onProgress?.(job);
      if (job.state !== "running" || ("topic" in job.source && job.lag === 0)) return job;
      await sleep(pauseMs, signal);
    }
  }
}
