// The options of a job, as JSON holds them.
import * as z from "zod";
import { headersOption, secretOption } from "../../pipeline/http/secrets.ts";
import { limits } from "../../schema/index.ts";
import { checkName } from "../catalog/kind.ts";
import { formatOption } from "../http/write-rows.ts";
import { optionValue } from "../tables/protocol.ts";

const name = z.string().transform(checkName);
const timeoutMs = z.int().min(1).max(300_000).default(30_000);
const batchRows = z.int().min(1).max(limits.transformBatchRows).default(1000);

const url = z.string().refine(
  (text) => {
    const { protocol = "", username, password } = URL.parse(text) ?? {};
    return /^https?:$/.test(protocol) && !username && !password;
  },
  { error: "expected an http:// or https:// URL, with no user or password in it" },
);

const topicShape = {
  topic: name,
  /** Another deployment's URL, with its `basePath`. */
  server: url
    .refine((text) => !/[?#]/.test(text), { error: "expected a URL with no query" })
    .transform((text) => new URL(text).href.replace(/\/+$/, ""))
    .optional(),
  token: secretOption.optional(),
};

export const topicTarget = z.strictObject(topicShape);

export const sourceShapes = {
  topic: z.strictObject({ ...topicShape, from: z.enum(["earliest", "latest"]).default("earliest") }),
  table: z.strictObject({ table: name, options: z.record(z.string(), optionValue).default({}) }),
};

export const kafkaCluster = z.strictObject({
  brokers: z.array(z.string().regex(/^[\w.-]+:\d{1,5}$/, { error: 'expected "host:port"' })).min(1),
  tls: z.boolean().default(false),
  sasl: z
    .strictObject({
      mechanism: z
        .string()
        .toLowerCase()
        .pipe(z.enum(["plain", "scram-sha-256", "scram-sha-512"]))
        .default("plain"),
      username: secretOption,
      password: secretOption,
    })
    .optional(),
  timeoutMs,
});

const kafkaTopic = kafkaCluster.extend({
  topic: z.string().regex(/^[\w.-]{1,249}$/, { error: "expected the name of a Kafka topic" }),
  /** The column whose text is each record's key. The default is the source topic's key. */
  key: z.string().optional(),
});

export const sinkShapes = {
  topic: topicTarget,
  url: z.strictObject({
    url,
    headers: headersOption.default({}),
    format: formatOption.default("json"),
    maxBatchSize: batchRows,
    timeoutMs,
  }),
  kafka: z.strictObject({ kafka: kafkaTopic }),
};

/** In a definition, `true` stands for the function. */
export const listenerSink = z.strictObject({
  listener: z
    .custom((given) => typeof given === "function", "expected a function")
    .transform(() => true as const),
  maxBatchSize: batchRows,
  timeoutMs,
});

export const jobShape = {
  transform: name.nullish().transform((given) => given ?? undefined),
  deadLetter: z
    .preprocess(
      (given: string | z.input<typeof topicTarget> | null | undefined) =>
        typeof given === "string" ? { topic: given } : (given ?? undefined),
      topicTarget.optional(),
    )
    .optional(),
  /** How many of a table's partitions run at once. All of a topic's do. */
  concurrency: z.int().min(1).max(limits.partitions).default(6),
  /** The most rows that go through the stages between two checkpoints. */
  checkpointRows: z.int().min(1).max(1_000_000).optional(),
};

export type TopicTarget = z.output<typeof topicTarget>;
export type Source = z.output<(typeof sourceShapes)[keyof typeof sourceShapes]>;
export type TableSource = z.output<typeof sourceShapes.table>;
export type UrlTarget = z.output<typeof sinkShapes.url>;
export type KafkaTarget = z.output<typeof kafkaTopic>;
export type ListenerTarget = z.output<typeof listenerSink>;
export type Target = z.output<(typeof sinkShapes)[keyof typeof sinkShapes]> | ListenerTarget;
