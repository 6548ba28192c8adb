// A job's objects, as others reach them.
import { callObject } from "../durable/call.ts";
import type { Env } from "../env.ts";
import type { Job } from "./definition.ts";
import type { JobObject } from "./job-object.ts";
import type { TaskObject } from "./task/task-object.ts";

export function askJob<Result>(
  env: Env,
  { id }: Job,
  invoke: (stub: DurableObjectStub<JobObject>) => PromiseLike<Result>,
): Promise<Result> {
  return callObject(env.EDGEFRAME_JOBS, id, invoke, { idempotent: true });
}

export function taskName({ id }: Job, partition: number): string {
  return `${id}/${partition}`;
}

export function askTask<Result>(
  env: Env,
  name: string,
  invoke: (stub: DurableObjectStub<TaskObject>) => PromiseLike<Result>,
): Promise<Result> {
  return callObject(env.EDGEFRAME_TASKS, name, invoke, { idempotent: true });
}
