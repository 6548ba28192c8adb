import type * as z from "zod";
import { invalidOption } from "../../pipeline/http/options.ts";
import { Pipeline } from "../../pipeline/pipeline.ts";
import type { Env } from "../env.ts";
import { logFault } from "../http/faults.ts";
import { codeByJob, type JobCode } from "./code.ts";
import { type JobDefinition, parseJob } from "./definition.ts";
import { attachToAll, defineEveryTopic, type EveryTopicOptions } from "./every-topic.ts";
import { jobs } from "./jobs.ts";
import { refuseLoop } from "./loops.ts";
import type { jobShape, listenerSink, sinkShapes, sourceShapes } from "./options.ts";
import type { Listener } from "./sinks/listener-sink.ts";

export type { EveryTopicOptions } from "./every-topic.ts";
export { jobRoutes } from "./routes.ts";
export { type Listener, type ListenerContext, printRows } from "./sinks/listener-sink.ts";

const retryStartMs = 5000;

type AnyOf<Shapes> = z.input<Shapes[keyof Shapes]>;

/** As a method, so that a listener may also declare a row type of its own. */
type ListenerOptions = Omit<z.input<typeof listenerSink>, "listener"> & {
  listener(...call: Parameters<Listener>): unknown;
};

/** A job in `createApp`: the options of `PUT /v1/jobs/:name`, and functions too. */
export type JobOptions = z.input<z.ZodObject<typeof jobShape>> & {
  readonly source: AnyOf<typeof sourceShapes>;
  /** Runs before `transform`, if there are both. */
  readonly pipeline?: JobCode["pipeline"];
  readonly sink: AnyOf<typeof sinkShapes> | ListenerOptions;
};

export type JobStarter = (env: Env, ctx: ExecutionContext) => void;

/** Registers the jobs in code. Nothing runs at a deploy, so the function that this gives starts them with a request. */
export function defineJobs(
  inCode: Readonly<Record<string, JobOptions>> = {},
  everyTopic?: EveryTopicOptions,
): JobStarter {
  const defined: JobDefinition[] = [];
  for (const [name, { pipeline, ...options }] of Object.entries(inCode)) {
    if (pipeline && !(pipeline instanceof Pipeline))
      throw invalidOption("pipeline", "make it with pipeline(schema).");
    const definition: JobDefinition = { ...parseJob(options, { inCode: true }), definedBy: "jobs" };
    refuseLoop(definition, defined);
    defined.push(definition);
    jobs.defineInCode(name, definition);
    codeByJob.set(name, {
      pipeline,
      listener: "listener" in options.sink ? options.sink.listener : undefined,
    });
  }
  if (everyTopic) defineEveryTopic(everyTopic);
  if (defined.length === 0 && !everyTopic) return () => {};

  let dueAt = 0;
  return (env, ctx) => {
    if (Date.now() < dueAt) return;
    dueAt = Date.now() + retryStartMs;
    const starts = [
      ...Object.keys(inCode).map((name) => jobs.get(env, name)),
      everyTopic && attachToAll(env),
    ];
    ctx.waitUntil(
      Promise.allSettled(starts).then((results) => {
        const errors = results.flatMap((result) => (result.status === "rejected" ? [result.reason] : []));
        for (const error of errors) logFault({ detail: "A job in code could not be started." }, error);
        if (errors.length === 0) dueAt = Infinity;
      }),
    );
  };
}
