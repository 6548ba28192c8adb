export {
  type HttpRequest,
  type HttpResponse,
  httpRequest,
  httpResponse,
  type Infer,
  t,
} from "../schema/index.ts";
export {
  type Batch,
  type Columns,
  type ColumnsToWrite,
  columnValues,
  concatBatches,
  fromColumns,
  fromRequest,
  fromResponse,
  fromRows,
  type PlainRequest,
  type PlainResponse,
  plainRequest,
  plainResponse,
  requestValue,
  responseValue,
  sliceBatch,
  takeRows,
  toColumns,
  toRequest,
  toResponse,
  toRows,
} from "../wasm/index.ts";
export * from "./batchers/index.ts";
export type { Failure, RunOptions } from "./context.ts";
export * from "./http/index.ts";
export { Pipeline, pipeline } from "./pipeline.ts";
export type { FunctionContext, RowFunction } from "./row-functions.ts";
export type { BatchStep, Stage, StageContext, Step, StreamStep } from "./stage.ts";
export type { ExplodeOptions } from "./stages/explode.ts";
export type { JoinOptions } from "./stages/join.ts";
export type { MakeReplyOptions } from "./stages/make-reply.ts";
export type { BatchContext, BatchFunction } from "./stages/map-batches.ts";
export type { ParseRequestOptions } from "./stages/parse-request.ts";
export type { ReplyEarlyOptions } from "./stages/reply-early.ts";
export { type HttpJsonSettings, type HttpJsonSource, readHttpJson } from "./tables/index.ts";
