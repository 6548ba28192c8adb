import type { Stage } from "../../pipeline/stage.ts";
import type { StructType } from "../../schema/index.ts";
import type { Env } from "../env.ts";
import { stageOf, transforms } from "./definition.ts";

/** A named transform, for an endpoint or a job to run. */
export interface NamedTransform {
  /** Keeps every row and column, and adds `outputCol` and `errorCol`. */
  readonly stage: Stage;
  /** The input that the transform declares, if it does. */
  readonly schema: StructType | undefined;
  readonly outputCol: string;
  readonly errorCol: string;
  /** A queue that keeps to these two has at most `concurrency` calls in flight. */
  readonly rowsPerRun: number;
  readonly runsAtOnce: number;
}

export async function openTransform(env: Env, name: string): Promise<NamedTransform> {
  const entry = await transforms.get(env, name);
  const { schema, outputCol, errorCol, concurrency, maxBatchSize = 1 } = entry.definition;
  // A run for each call, so that no request waits for another's retries.
  return {
    stage: stageOf(entry),
    schema,
    outputCol,
    errorCol,
    rowsPerRun: maxBatchSize,
    runsAtOnce: concurrency,
  };
}
