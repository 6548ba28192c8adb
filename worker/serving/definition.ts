import * as z from "zod";
import { Pipeline } from "../../pipeline/index.ts";
import { parsingChecks } from "../../pipeline/requests.ts";
import { EdgeframeError, limits } from "../../schema/index.ts";
import { parseOptions, schemaOption } from "../../schema/options.ts";
import { readingOptions } from "../http/options.ts";

const distributedPartitions = 4;

export const endpointOptions = z.strictObject({
  /** Where requests wait: nowhere, in one of several queues, or in a single queue. */
  mode: z.enum(["continuous", "distributed", "head"]).optional(),
  partitions: z.int().min(1).max(limits.partitions).optional(),
  /** What a request holds. One BINARY column takes the body as it is. */
  schema: schemaOption.nullish(),
  parsingCheck: z.enum(parsingChecks).default("partial"),
  dateOrder: readingOptions.dateOrder,
  epochUnit: readingOptions.epochUnit,
  maxBatchSize: z.int().min(1).default(1000),
  /** How long a request may wait for its batch to fill. */
  maxWaitMs: z.int().min(0).max(limits.waitMs).default(0),
  timeoutMs: z.int().min(1).max(limits.leaseMs).default(30_000),
  /** Unanswered requests in each partition. */
  maxQueued: z.int().min(1).default(10_000),
  maxAttempts: z.int().min(1).default(3),
  /** The name of a transform that answers. */
  transform: z.string().nullish(),
  /** Lets anyone call it, without a token. */
  public: z.boolean().default(false),
  idCol: z.string().min(1).default("_id"),
  requestCol: z.string().min(1).default("_request"),
});

const inCode = endpointOptions.extend({
  /** Answers the requests. Its input is their schema. */
  pipeline: z
    .custom<Pipeline>((value) => value instanceof Pipeline, "expected what pipeline() gives")
    .optional(),
  /** The column to reply with. The default is a `response` column of response structs, or else the row. */
  reply: z.string().optional(),
  /** A path of its own, such as "/my_api", beside `/v1/serve/<name>`. */
  path: z
    .string()
    .regex(/^(\/[\w.~-]+)+$/, 'expected a path such as "/my_api"')
    .refine((path) => !/^\/(v1|healthz)(\/|$)/.test(path), "Edgeframe's own routes are there")
    .optional(),
});

/** An endpoint, as `createApp` takes it. */
export type EndpointOptions = z.input<typeof inCode>;

type Options = z.output<typeof inCode>;

export interface Endpoint extends Options {
  readonly mode: NonNullable<Options["mode"]>;
  readonly partitions: number;
}

export function parseEndpoint(input: unknown): Endpoint {
  return complete(parseOptions(endpointOptions, input));
}

export function parseEndpointInCode(input: EndpointOptions): Endpoint {
  return complete(parseOptions(inCode, input), "continuous");
}

function complete(options: Options, usualMode: Endpoint["mode"] = "head"): Endpoint {
  const { pipeline, transform, partitions } = options;
  const hasExecutors = !pipeline && !transform;
  const mode =
    options.mode ?? (partitions === undefined ? (hasExecutors ? "head" : usualMode) : "distributed");
  if (mode !== "distributed" && (partitions ?? 1) > 1) {
    refuse("partitions", `mode "${mode}" has no partitions. Use mode "distributed", or leave them out.`);
  }
  if (mode === "continuous" && hasExecutors) {
    refuse("mode", '"continuous" has no queue for executors. Give a pipeline or a transform, or use "head".');
  }
  if (pipeline && transform) refuse("transform", "the pipeline answers already. Give one of the two.");
  if (pipeline && options.schema) refuse("schema", "the pipeline's input is the schema. Leave it out.");
  if (!pipeline && options.reply !== undefined)
    refuse("reply", "it names a column of a pipeline, and there is none.");
  if (options.idCol === options.requestCol) refuse("idCol", 'it must differ from "requestCol".');
  return { ...options, mode, partitions: partitions ?? (mode === "distributed" ? distributedPartitions : 1) };
}

function refuse(field: keyof Options, cause: string): never {
  throw new EdgeframeError("invalid_option", `Option "${field}": ${cause}`, { field });
}
