export {
  EdgeframeError,
  type ErrorCode,
  type Infer,
  parseSchema,
  type ReadOptions,
  t,
  toDdl,
} from "../schema/index.ts";
export { type Client, type ClientOptions, createClient, type Kind, type TokenOptions } from "./client.ts";
export type * from "./definitions.ts";
export type { Endpoint, EndpointCallOptions } from "./endpoint.ts";
export type { Call, CallOptions, Connection, Reply } from "./http/connection.ts";
export { ConnectionError, ResponseError } from "./http/errors.ts";
export type { Job, WaitOptions } from "./job.ts";
export { parseJson } from "./json/parse.ts";
export { printJson } from "./json/print.ts";
export type { Report, RowFault } from "./report.ts";
export type { RowStream } from "./row-stream.ts";
export type { Table } from "./table.ts";
export type { AppendOptions, AppendResult } from "./topics/append.ts";
export type { Producer, ProducerOptions } from "./topics/producer.ts";
export type { Selection } from "./topics/read.ts";
export type { SubscribeOptions, Subscription } from "./topics/subscription.ts";
export type { TailOptions } from "./topics/tail.ts";
export type { Topic } from "./topics/topic.ts";
export type { Meta, ViewOptions } from "./topics/view.ts";
export type { Transform, TransformRunOptions } from "./transform.ts";
export type { Writable } from "./writable.ts";
