// A job's pipeline and transform, bound to the schema of its source.

import { withoutFields } from "../../pipeline/columns.ts";
import { httpError } from "../../pipeline/http/error-column.ts";
import { Plan } from "../../pipeline/plan.ts";
import { type Field, type StructType, sameType, t } from "../../schema/index.ts";
import { schemaOf } from "../../wasm/index.ts";
import type { Env } from "../env.ts";
import { openTransform } from "../transforms/index.ts";
import { codeOf } from "./code.ts";
import type { Job } from "./definition.ts";

/** Carries each row's place in the input through the stages, so that a dead letter can hold the row as it came. */
export const originField: Field = { name: "_edgeframe_origin", type: t.int, nullable: false };

export interface Stages {
  /** Undefined for a job that only copies. Its input and output have `originField`. */
  readonly plan: Plan | undefined;
  /** What the sink gets. */
  readonly schema: StructType;
  /** The columns in which transforms have put their errors. */
  readonly errorColumns: readonly string[];
  /** How many rows one call to the transform takes. */
  readonly rowsPerCall: number;
}

export async function bindStages(env: Env, job: Job, input: StructType): Promise<Stages> {
  const { pipeline } = codeOf(job);
  const { transform } = job.definition;
  if (!pipeline && !transform) return { plan: undefined, schema: input, errorColumns: [], rowsPerCall: 1 };

  const [marked, carried] = [schemaOf([...input.fields, originField]), [originField.name]];
  const named = transform === undefined ? undefined : await openTransform(env, transform);
  const plan = (pipeline?.plan(marked, carried) ?? new Plan(marked, carried)).add(named ? [named.stage] : []);
  const schema = withoutFields(plan.schema, carried);
  const isNew = ({ name }: Field) => !input.fields.some((field) => field.name === name);
  const errorColumns = schema.fields.filter((field) => sameType(field.type, httpError) && isNew(field));
  return {
    plan,
    schema,
    errorColumns: errorColumns.map(({ name }) => name),
    rowsPerCall: named?.rowsPerRun ?? 1,
  };
}
