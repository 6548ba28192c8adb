// The parts of a job that JSON cannot hold. `createApp` registers them in every isolate, those of objects included.
import type { Pipeline } from "../../pipeline/pipeline.ts";
import type { Job } from "./definition.ts";
import { MissingCode } from "./setbacks.ts";
import type { Listener } from "./sinks/listener-sink.ts";

export interface JobCode {
  readonly pipeline?: Pick<Pipeline, "plan"> | undefined;
  readonly listener?: Listener<never> | undefined;
}

export const codeByJob = new Map<string, JobCode>();
export const codeByEveryTopic = new Map<"listener" | "kafka", JobCode>();

export function codeOf({ name, definition: { definedBy, sink } }: Job): JobCode {
  if (!definedBy) return {};
  const code =
    definedBy === "jobs" ? codeByJob.get(name) : codeByEveryTopic.get("kafka" in sink ? "kafka" : "listener");
  if (code) return code;
  throw new MissingCode(
    "The job is no longer in the Worker's code. Put it back and resume, or delete the job.",
  );
}
