// Calls a user's function once for each row. A row that it fails on leaves the batch alone.
import type { StructType } from "../schema/types.ts";
import type { Batch } from "../wasm/batch.ts";
import { splitBySize, takeRows } from "../wasm/packing.ts";
import { toRows } from "../wasm/values/index.ts";
import { withoutColumns } from "./columns.ts";
import type { BatchStep, StageContext } from "./stage.ts";

/** The second argument of a user's function. */
export type FunctionContext = Pick<StageContext, "env" | "signal">;

/** If it is asynchronous, the rows of a batch are awaited together. */
export type RowFunction<Row, Result> = (row: Row, context: FunctionContext) => Result | PromiseLike<Result>;

/** The rows that have not failed, each with its result. */
export interface Called<Result> {
  readonly batch: Batch;
  readonly results: readonly Result[];
}

export function rowStep<Row, Result, Out>(
  schema: StructType<Out>,
  carried: readonly string[],
  call: RowFunction<Row, Result>,
  finish: (called: Called<Result>, context: StageContext) => Batch,
): BatchStep<Out> {
  return {
    schema,
    apply(batch, context) {
      const errors = new Map<number, unknown>();
      const waits: PromiseLike<unknown>[] = [];
      const results: Result[] = new Array(batch.numRows);
      (toRows(withoutColumns(batch, carried)) as Row[]).forEach((row, index) => {
        try {
          const result = call(row, context);
          if (!isPromiseLike(result)) results[index] = result;
          else waits.push(result.then(settle(results, index), (error) => errors.set(index, error)));
        } catch (error) {
          errors.set(index, error);
        }
      });
      const end = () => finish(dropFailed({ batch, results }, errors, context), context);
      return waits.length === 0 ? end() : Promise.all(waits).then(end);
    },
  };
}

/** Writes the results as columns. A row whose result `write` throws on fails. */
export function writeResults<Written>(
  called: Called<unknown>,
  write: (results: readonly unknown[]) => Written,
  context: StageContext,
): { batch: Batch; written: Written } {
  try {
    return { batch: called.batch, written: write(called.results) };
  } catch {
    const errors = new Map<number, unknown>();
    called.results.forEach((result, index) => {
      try {
        write([result]);
      } catch (error) {
        errors.set(index, error);
      }
    });
    const { batch, results } = dropFailed(called, errors, context);
    return { batch, written: write(results) };
  }
}

export function keepRows(batch: Batch, keeps: (index: number) => boolean): Batch {
  const kept: number[] = [];
  for (let index = 0; index < batch.numRows; index++) if (keeps(index)) kept.push(index);
  return kept.length === batch.numRows ? batch : takeRows(batch, Uint32Array.from(kept));
}

/** Fails the rows that have errors, by position, and gives the others. */
export function dropFailed<Result>(
  called: Called<Result>,
  errors: ReadonlyMap<number, unknown>,
  context: StageContext,
) {
  if (errors.size === 0) return called;
  const failed = Uint32Array.from(errors.keys()).sort();
  splitBySize(takeRows(called.batch, failed), 0).forEach((row, index) => {
    context.fail(row, errors.get(failed[index] ?? 0));
  });
  return {
    batch: keepRows(called.batch, (index) => !errors.has(index)),
    results: called.results.filter((_, index) => !errors.has(index)),
  };
}

function settle<Result>(results: Result[], index: number): (result: Result) => void {
  return (result) => {
    results[index] = result;
  };
}

function isPromiseLike<Value>(value: Value | PromiseLike<Value>): value is PromiseLike<Value> {
  return typeof value === "object" && value !== null && "then" in value && typeof value.then === "function";
}
