import * as z from "zod";
import { ResultColumns } from "../../pipeline/http/results.ts";
import { pipeline } from "../../pipeline/index.ts";
import { EdgeframeError, type ReadReport } from "../../schema/index.ts";
import { parseOptions } from "../../schema/options.ts";
import { totalBytes } from "../../wasm/bytes.ts";
import type { Batch } from "../../wasm/index.ts";
import { catalogRoutes } from "../catalog/routes.ts";
import { Hold } from "../http/budget.ts";
import { readingOptions } from "../http/options.ts";
import { type Call, type Route, route } from "../http/route.ts";
import { chooseFormat, formatOption, rowsResponse } from "../http/write-rows.ts";
import { stageOf, transforms } from "./definition.ts";
import { readInput } from "./input.ts";
import { maxRowsPerRun } from "./subrequests.ts";

export const runQuery = z.strictObject({ format: formatOption, ...readingOptions });
/** Few enough to fit in a header. */
const reportedErrors = 10;

export const transformRoutes: Route[] = [
  ...catalogRoutes(transforms),
  route("POST", "/v1/transforms/:name", run),
];

async function run(call: Call<"name">): Promise<Response> {
  const { env, ctx, request } = call;
  const { format: asked, ...overrides } = parseOptions(runQuery, call.query);
  const format = chooseFormat(request, asked);
  const entry = await transforms.get(env, call.params.name);
  const { mode, unknownFields, dateOrder, epochUnit } = entry.definition;
  const reading = { mode, unknownFields, dateOrder, epochUnit, ...overrides };

  const { schema, batches, report } = await readInput(call, entry.definition, reading);
  if (!schema) return rowsResponse(format, new ResultColumns(entry.definition).schema, []);
  checkRowCount(report.rows, maxRowsPerRun(env, entry.definition));

  const transform = pipeline(schema).pipe(stageOf(entry));
  const bytes = totalBytes(batches);
  const output = transform.run(handOver(batches), { env, invocation: ctx, signal: request.signal });
  return rowsResponse(format, transform.schema, holding(call, bytes, output), reportHeaders(report));
}

function checkRowCount(rows: number, limit: number): void {
  if (rows <= limit) return;
  throw new EdgeframeError(
    "too_many_calls",
    `${rows} rows could need more subrequests than one request may make. With these options the limit is ` +
      `${limit} rows. Send fewer at a time, set maxBatchSize, or run the transform in a job (/v1/jobs).`,
    { limit },
  );
}

/** Lets go of each batch as the stage takes it. */
function* handOver(batches: Batch[]): Generator<Batch> {
  for (let batch = batches.shift(); batch; batch = batches.shift()) yield batch;
}

/** The input outlives the handler, whose own hold ends as the reply starts. */
async function* holding(call: Call, bytes: number, output: AsyncIterable<Batch>): AsyncGenerator<Batch> {
  call.hold.release();
  const hold = new Hold(call.ctx);
  hold.add(2 * bytes);
  // However small its input, a run must outlive a hang-up to give back the room that its results took.
  const { promise: running, resolve: end } = Promise.withResolvers<void>();
  call.ctx.waitUntil(running);
  try {
    yield* output;
  } finally {
    hold.release();
    end();
  }
}

/** What `dropmalformed` or `permissive` did. The body has room only for rows. */
function reportHeaders(report: ReadReport): Record<string, string> {
  if (report.errors.length === 0) return {};
  const json = JSON.stringify({ ...report, errors: report.errors.slice(0, reportedErrors) });
  const asEscape = (char: string) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return { "edgeframe-report": json.replace(/[^ -~]/g, asEscape) };
}
