// An endpoint's `transform`: a web API, often one that takes batches, behind single requests.
import { withoutColumns } from "../../pipeline/columns.ts";
import { optionsOf } from "../../pipeline/context.ts";
import {
  type HttpError,
  type Pipeline,
  pipeline,
  type Stage,
  type StageContext,
} from "../../pipeline/index.ts";
import { Plan } from "../../pipeline/plan.ts";
import { replyMaker } from "../../pipeline/replies.ts";
import { requestJson } from "../../pipeline/request-json.ts";
import { asRefusal, Refusal, RequestParser } from "../../pipeline/requests.ts";
import { dropFailed, keepRows } from "../../pipeline/row-functions.ts";
import { EdgeframeError, hasCode, type StructType, toDdl } from "../../schema/index.ts";
import {
  type Batch,
  columnValues,
  JsonInferrer,
  joinColumns,
  type PlainRequest,
  sliceBatch,
  unpackRequests,
} from "../../wasm/index.ts";
import type { Env } from "../env.ts";
import { type NamedTransform, openTransform } from "../transforms/endpoint.ts";
import type { Endpoint } from "./definition.ts";

export interface Capacity {
  readonly rowsPerRun: number;
  readonly runsAtOnce: number;
}

/** Throws unless the transform exists and can take rows of this schema. */
export async function checkTransform(
  env: Env,
  name: string,
  schema: StructType | null | undefined,
): Promise<void> {
  const { stage } = await openTransform(env, name).catch((error) => {
    if (!hasCode(error, "not_found")) throw error;
    throw new EdgeframeError("invalid_option", `Option "transform": ${error.message}`, {
      field: "transform",
    });
  });
  if (schema) stage.bind(schema, []);
}

export async function transformCapacity(env: Env, name: string): Promise<Capacity> {
  // The run itself will meet the same fault, and tell its callers.
  return openTransform(env, name).catch(() => ({ rowsPerRun: Number.POSITIVE_INFINITY, runsAtOnce: 1 }));
}

/** Looks the transform up for each batch, since it can change while the endpoint stays the same. */
export function transformPipeline(endpoint: Endpoint, name: string, input: StructType): Pipeline {
  const stage: Stage = {
    name: `The transform "${name}"`,
    bind: (schema, carried) => ({
      schema,
      async apply(batch, context) {
        try {
          const transform = await openTransform(context.env as Env, name);
          const groups = endpoint.schema ? [batch] : parseGroups(batch, endpoint, transform.schema, context);
          await Promise.all(groups.map((rows) => callUpstream(transform, rows, carried, context)));
        } catch (error) {
          // Trying the halves would repeat calls that were made.
          context.fail(
            batch,
            hasCode(error, "not_found") ? new Refusal("upstream_failed", error.message) : error,
          );
        }
        return sliceBatch(batch, 0, 0);
      },
    }),
  };
  return pipeline(input).pipe(stage);
}

/** Without any schema, each request gets its own, so that no caller changes how another's row is sent. */
function parseGroups(
  batch: Batch,
  endpoint: Endpoint,
  declared: StructType | undefined,
  context: StageContext,
): Batch[] {
  const requests = unpackRequests(batch, endpoint.requestCol).filter((request) => request !== null);
  const refused = new Map<number, Refusal>();
  const schemas = requests.map((request, row) => {
    try {
      return declared ?? inferSchema(request);
    } catch (error) {
      return void refused.set(row, asRefusal(error));
    }
  });
  const origins = withoutColumns(batch, [endpoint.requestCol]);
  dropFailed({ batch: origins, results: [] }, refused, context);

  const keys = schemas.map((schema) => schema && (declared ? "" : toDdl(schema)));
  return Array.from(new Map(keys.map((key, row) => [key, schemas[row]]))).flatMap(([key, schema]) => {
    if (!schema) return [];
    const isMember = (row: number) => keys[row] === key;
    const parsed = new RequestParser(schema, endpoint).parse(requests.filter((_, row) => isMember(row)));
    const kept = dropFailed({ batch: keepRows(origins, isMember), results: [] }, parsed.refused, context);
    return [joinColumns([parsed.batch, kept.batch])];
  });
}

function inferSchema(request: PlainRequest): StructType {
  const inferrer = new JsonInferrer();
  inferrer.push(requestJson(request));
  return inferrer.end();
}

async function callUpstream(
  transform: NamedTransform,
  rows: Batch,
  carried: readonly string[],
  context: StageContext,
) {
  let plan: Plan;
  try {
    plan = new Plan(rows.schema, carried).add([transform.stage]);
  } catch (error) {
    // The requests lack a column that the transform needs.
    return context.fail(rows, asRefusal(error));
  }
  const makeReplies = replyMaker(plan.schema, transform.outputCol);
  for await (const batch of plan.stream([rows], optionsOf(context))) {
    const errors = columnValues(batch, transform.errorCol) as (HttpError | null)[];
    const failed = new Map(errors.flatMap((error, row) => (error ? [[row, badGateway(error)]] : [])));
    const answered = dropFailed({ batch, results: makeReplies(batch) }, failed, context);
    context.reply(answered.batch, answered.results);
  }
}

/** The upstream's own response stays here, since a batch's may hold other callers' rows. */
function badGateway({ kind, status, attempts }: HttpError): Refusal {
  const cause = status === null ? `its error is of the kind "${kind}"` : `it answered ${status}`;
  return new Refusal("upstream_failed", `The upstream service failed: ${cause}.`, {
    kind,
    upstreamStatus: status,
    attempts,
  });
}
