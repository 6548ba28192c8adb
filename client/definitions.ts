// The definitions of the HTTP API, as they are sent and as they read back. The server checks them.
import type { DataType, ReadOptions, StructJson, StructType, TypeJson } from "../schema/index.ts";

/** DDL, StructType JSON, or a struct made with `t`. */
export type Schema = string | StructJson | StructType;

/** A row whose schema the compiler does not know. */
export type AnyRow = Record<string, unknown>;

export interface ShownSchema {
  readonly schema: StructJson;
  readonly ddl: string;
}

/** What reads back has every default too. */
export interface Definition {
  readonly name: string;
  readonly [option: string]: unknown;
}

export interface TopicOptions extends ReadOptions {
  /** Needed unless `client.topic` was given one. */
  readonly schema?: Schema;
  readonly partitions?: number;
  readonly key?: string;
  readonly retention?: { readonly seconds?: number; readonly bytes?: number };
}

export interface TopicDefinition extends Definition, ShownSchema {
  readonly partitions: number;
  readonly key: string | null;
  readonly retention: { readonly seconds: number | null; readonly bytes: number | null };
}

/** The rows of one partition from `start` up to, but without, `end`. */
export interface OffsetRange {
  readonly partition: number;
  readonly start: number;
  readonly end: number;
}

export interface TopicState extends TopicDefinition {
  /** Differs from that of any earlier topic of the same name. */
  readonly id: string;
  readonly offsets: readonly (OffsetRange & { readonly bytes: number })[];
}

export interface SubscriptionState extends Definition {
  readonly from: "earliest" | "latest";
  /** Rows not yet acknowledged. */
  readonly lag: number;
}

export interface TableOptions {
  /** Those of the HTTP JSON protocol, such as "http.url". */
  readonly options: Readonly<Record<string, unknown>>;
}

export interface TransformOptions extends ReadOptions {
  readonly url?: string;
  readonly method?: string;
  readonly headers?: Readonly<Record<string, string | { readonly secret: string }>>;
  readonly schema?: Schema;
  readonly inputCol?: string;
  readonly requestCol?: string;
  readonly allowHosts?: readonly string[];
  /** A schema for the JSON reply, or "string", "binary" or "response". */
  readonly output?: Schema | DataType;
  readonly outputCol?: string;
  readonly errorCol?: string;
  readonly maxBatchSize?: number;
  readonly maxBatchBytes?: number;
  readonly maxWaitMs?: number;
  readonly maxResponseBytes?: number;
  readonly concurrency?: number;
  readonly timeoutMs?: number;
  readonly deadlineMs?: number;
  readonly handlingStrategy?: "basic" | "advanced";
  readonly maxAttempts?: number;
  readonly backoffMs?: number;
  readonly retryStatuses?: readonly number[];
  readonly rateLimit?: { readonly requests: number; readonly perSeconds: number };
  readonly poll?: boolean | { readonly intervalMs?: number; readonly maxPolls?: number };
}

export interface TransformDefinition extends Definition, Partial<ShownSchema> {
  readonly url?: string;
  readonly output: string | TypeJson;
  readonly outputCol: string;
  readonly errorCol: string;
}

export interface EndpointOptions extends Pick<ReadOptions, "dateOrder" | "epochUnit"> {
  readonly mode?: "continuous" | "distributed" | "head";
  readonly partitions?: number;
  readonly schema?: Schema;
  readonly parsingCheck?: "none" | "partial" | "full";
  readonly maxBatchSize?: number;
  readonly maxWaitMs?: number;
  readonly timeoutMs?: number;
  readonly maxQueued?: number;
  readonly maxAttempts?: number;
  readonly transform?: string;
  readonly public?: boolean;
  readonly idCol?: string;
  readonly requestCol?: string;
}

export interface EndpointDefinition extends Definition {
  readonly mode: NonNullable<EndpointOptions["mode"]>;
  readonly partitions: number;
  readonly schema: StructJson | null;
  readonly ddl: string | null;
  readonly transform: string | null;
  readonly public: boolean;
  readonly idCol: string;
  readonly requestCol: string;
}

export interface EndpointState extends EndpointDefinition {
  readonly queued: number;
}

/** Such as `{topic}`, `{table}`, `{url}` or `{kafka}`, with the options of its kind. */
export type JobEnd = Readonly<Record<string, unknown>>;

export interface JobOptions {
  readonly source: JobEnd;
  readonly sink: JobEnd;
  readonly transform?: string;
  readonly [option: string]: unknown;
}

export interface JobDefinition extends Definition {
  readonly source: JobEnd;
  readonly sink: JobEnd;
}

export interface JobState extends JobDefinition {
  readonly state: "running" | "paused" | "done" | "failed";
  readonly rows: number;
  readonly failed: number;
  readonly lag: number | null;
  readonly lastError: string | null;
}
