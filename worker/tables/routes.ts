// The HTTP JSON protocol. Its original client is strict in ways that docs/tables.md lists.
import { Buffer } from "node:buffer";
import * as z from "zod";
import { toStructJson } from "../../schema/index.ts";
import { parseOptions } from "../../schema/options.ts";
import { JsonWriter } from "../../wasm/index.ts";
import { readJson } from "../http/options.ts";
import { asEdgeframeError } from "../http/problem.ts";
import { type Call, type Route, route } from "../http/route.ts";
import { streamBody } from "../http/stream-body.ts";
import { chooseFormat, encodeRows, formatOption, rowsResponse } from "../http/write-rows.ts";
import type { Table, TableOptions } from "./table.ts";
import { topicTable } from "./topic-table.ts";

const options = z
  .record(z.string(), z.union([z.string(), z.number(), z.boolean()], { error: "expected text" }))
  .nullish()
  .transform((given): TableOptions => {
    return Object.fromEntries(
      Object.entries(given ?? {}).map(([key, value]) => [key.toLowerCase(), String(value)]),
    );
  });

const discoveryRequest = z.object({ options });
const readRequest = z.object({
  options,
  payload: z.base64({ error: "expected the base64 that the plan gave" }),
});
const readQuery = z.object({ format: formatOption });

export const tableRoutes: Route[] = [
  discoveryRoute("GetTable", async (table, options) => ({
    name: table.name,
    schema: toStructJson(await table.schema(options)),
  })),
  discoveryRoute("PlanInputPartitions", async (table, options) => ({
    partitions: (await table.plan(options)).map((payload) => ({
      payload: Buffer.from(payload).toString("base64"),
    })),
  })),
  route("POST", "/v1/tables/:table/ReadPartition", readPartition),
];

function discoveryRoute(
  operation: "GetTable" | "PlanInputPartitions",
  answer: (table: Table, options: TableOptions) => Promise<object>,
): Route {
  return route("POST", `/v1/tables/:table/${operation}`, async (call) => {
    try {
      const { options } = parseOptions(discoveryRequest, await readJson(call));
      return asciiJson(await answer(topicTable(call.env, call.params.table), options));
    } catch (error) {
      // The client shows no body unless the status is 200.
      return asciiJson({ error: asEdgeframeError(error).message });
    }
  });
}

async function readPartition(call: Call<"table">): Promise<Response> {
  const format = chooseFormat(call.request, parseOptions(readQuery, call.query).format);
  const { options, payload } = parseOptions(readRequest, await readJson(call));
  const { schema, batches } = await topicTable(call.env, call.params.table).read(
    options,
    Buffer.from(payload, "base64"),
  );
  if (format === "arrow") return rowsResponse(format, schema, batches);
  const body = await streamBody(encodeRows(new JsonWriter({ ascii: true }), batches));
  return new Response(body, { headers: { "content-type": "application/json-seq" } });
}

/** The client decodes text in its JVM's default charset, and ASCII reads the same in all of them. */
function asciiJson(value: object): Response {
  const toEscape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const text = JSON.stringify(value).replace(/[\u0080-\uffff]/g, toEscape);
  return new Response(text, { headers: { "content-type": "application/json" } });
}
