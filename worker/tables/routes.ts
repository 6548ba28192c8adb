import * as z from "zod";
import { readTable } from "../../pipeline/tables/read-table.ts";
import { toTableOptions } from "../../pipeline/tables/table.ts";
import { parseOptions } from "../../schema/options.ts";
import { type Batch, sliceBatch } from "../../wasm/index.ts";
import { catalogRoutes } from "../catalog/routes.ts";
import { integerText, readJson } from "../http/options.ts";
import { type Call, type Route, route } from "../http/route.ts";
import { chooseFormat, formatOption, rowsResponse } from "../http/write-rows.ts";
import { answer, operations } from "./protocol.ts";
import { findTable, tables } from "./tables.ts";

type TableCall = Call<"table">;

/** Every other parameter is an option for the table. */
export const rowsQuery = z
  .object({ format: formatOption, limit: integerText().optional() })
  .catchall(z.string());

export const tableRoutes: Route[] = [
  ...operations.map((operation) =>
    route("POST", `/v1/tables/:table/${operation}`, (call) =>
      answer(operation, {
        name: call.params.table,
        request: call.request,
        env: call.env,
        readBody: () => readJson(call),
        findTable: async () => (await findTable(call.env, call.params.table)).table,
      }),
    ),
  ),
  route("GET", "/v1/tables/:table/rows", readRows),
  ...catalogRoutes(tables),
];

async function readRows({ request, env, params, query }: TableCall): Promise<Response> {
  const { format, limit, ...options } = parseOptions(rowsQuery, query);
  const { table, concurrency } = await findTable(env, params.table);
  const asked = { options: toTableOptions(options), headers: request.headers, env, signal: request.signal };
  const { schema, batches } = await readTable(table, asked, concurrency);
  return rowsResponse(chooseFormat(request, format), schema, firstRows(batches, limit));
}

async function* firstRows(batches: AsyncIterable<Batch>, limit = Infinity): AsyncGenerator<Batch> {
  let wanted = limit;
  if (wanted === 0) return;
  for await (const batch of batches) {
    yield sliceBatch(batch, 0, wanted);
    wanted -= batch.numRows;
    if (wanted <= 0) return;
  }
}
