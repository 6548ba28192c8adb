export type { Failure, RunOptions } from "./context.ts";
export { Pipeline, pipeline } from "./pipeline.ts";
export type { FunctionContext, RowFunction } from "./row-functions.ts";
export type { BatchStep, Stage, StageContext, Step, StreamStep } from "./stage.ts";
export type { BatchContext, BatchFunction } from "./stages/map-batches.ts";
