import type { StructType } from "../schema/types.ts";
import type { Batch } from "../wasm/batch.ts";
import type { PlainResponse } from "../wasm/http/plain.ts";

/**
 * One change to rows. Add it to a pipeline with `pipe`.
 *
 * @example
 * const firstRows = <Row>(): Stage<Row, Row> => ({
 *   name: "firstRows",
 *   bind: (input) => ({ schema: input, apply: (batch) => sliceBatch(batch, 0, 1) }),
 * });
 */
export interface Stage<In = unknown, Out = unknown> {
  /** Names the stage in errors. */
  readonly name: string;
  /**
   * Checks the input's schema and plans the work. May be called more than once, so it keeps no state.
   *
   * @param carried Columns of `input` that tie each row to its request or its offset. They are not the
   * user's: a stage passes them on with their rows, and shows them to nobody.
   */
  bind(input: StructType<In>, carried: readonly string[]): Step<Out>;
}

/** A stage that knows its input's schema. */
export type Step<Out = unknown> = BatchStep<Out> | StreamStep<Out>;

/** Works on each batch by itself. If it throws, it is tried on smaller batches to find the rows at fault. */
export interface BatchStep<Out = unknown> {
  readonly schema: StructType<Out>;
  apply(batch: Batch, context: StageContext): Batch | Promise<Batch>;
}

/** Works on all the batches of one run, so it can regroup rows or overlap its waits. */
export interface StreamStep<Out = unknown> {
  readonly schema: StructType<Out>;
  stream(batches: AsyncIterable<Batch>, context: StageContext): AsyncIterable<Batch>;
}

/** What a stage can reach during one run. */
export interface StageContext {
  /** The Worker's bindings, as `wrangler types` declares them. */
  readonly env: Cloudflare.Env;
  /** The same object for all runs that share one invocation's six connections. */
  readonly invocation: object;
  /** Fires when nobody wants the result any more. */
  readonly signal: AbortSignal;
  /** Gives up on some of the stage's input rows. Throws `error` if the run has no place for failed rows. */
  fail(rows: Batch, error: unknown): void;
  /** Answers the requests behind some of the stage's input rows, each with the response at its position. */
  reply(rows: Batch, responses: readonly PlainResponse[]): void;
  /** Resolves once the rows are durable in the topic. */
  append(topic: string, rows: Batch): Promise<void>;
}
