// The server's side of the HTTP JSON protocol, for any runtime. Its original client is strict in ways that
// docs/http-json.md lists.
import { Buffer } from "node:buffer";
import * as z from "zod";
import { type Table, type TableRequest, toTableOptions } from "../../pipeline/tables/table.ts";
import { toStructJson } from "../../schema/index.ts";
import { parseOptions } from "../../schema/options.ts";
import { JsonWriter } from "../../wasm/index.ts";
import { asEdgeframeError } from "../http/problem.ts";
import { streamBody } from "../http/stream-body.ts";
import { chooseFormat, encodeRows, formatOption, rowsResponse } from "../http/write-rows.ts";
import { acceptsGzip, gzip } from "./gzip.ts";

export const operations = ["GetTable", "PlanInputPartitions", "ReadPartition"] as const;

export type Operation = (typeof operations)[number];

/** One call, from a caller who has been let in. */
export interface ProtocolCall {
  readonly name: string;
  readonly request: Request;
  readonly env: Cloudflare.Env;
  readBody(): Promise<unknown>;
  findTable(): Table | Promise<Table>;
}

export const optionValue = z.union([z.string(), z.number(), z.boolean()], { error: "expected text" });

const options = z
  .record(z.string(), optionValue)
  .nullish()
  .transform((given) => toTableOptions(given ?? {}));

export const discoveryBody = z.object({ options });
export const readBody = z.object({
  options,
  payload: z.base64({ error: "expected the base64 that the plan gave" }),
});
export const readQuery = z.object({ format: formatOption });

export function answer(operation: Operation, call: ProtocolCall): Promise<Response> {
  if (operation === "ReadPartition") return readPartition(call);
  return discover(call, async (table, request) =>
    operation === "GetTable"
      ? { name: call.name, schema: toStructJson(await table.schema(request)) }
      : { partitions: (await table.plan(request)).map(toPartition) },
  );
}

async function discover(call: ProtocolCall, ask: (table: Table, request: TableRequest) => Promise<object>) {
  try {
    const { options } = parseOptions(discoveryBody, await call.readBody());
    return asciiJson(
      await ask(await call.findTable(), { options, headers: call.request.headers, env: call.env }),
    );
  } catch (thrown) {
    const error = asEdgeframeError(thrown);
    if (error.status === 401 || error.status === 403) throw error;
    const { requestId } = error.facts;
    // The client shows no body unless the status is 200.
    return asciiJson({ error: requestId ? `${error.message} (requestId ${requestId})` : error.message });
  }
}

async function readPartition(call: ProtocolCall): Promise<Response> {
  const { request, env } = call;
  const query = parseOptions(readQuery, Object.fromEntries(new URL(request.url).searchParams));
  const { options, payload } = parseOptions(readBody, await call.readBody());
  const table = await call.findTable();
  const asked = { options, headers: request.headers, env, signal: request.signal };
  const { schema, batches } = await table.read(Buffer.from(payload, "base64"), asked);
  if (chooseFormat(request, query.format) === "arrow") return rowsResponse("arrow", schema, batches);

  const lines = encodeRows(new JsonWriter({ ascii: true }), batches);
  const headers = { "content-type": "application/json-seq", vary: "Accept, Accept-Encoding" };
  if (!acceptsGzip(request)) return new Response(await streamBody(lines), { headers });
  return new Response(await streamBody(gzip(lines)), {
    headers: { ...headers, "content-encoding": "gzip" },
    // Else workerd would compress it again.
    encodeBody: "manual",
  });
}

function toPartition(payload: Uint8Array): { payload: string } {
  return { payload: Buffer.from(payload).toString("base64") };
}

/** The client decodes text in its JVM's default charset, and ASCII reads the same in all of them. */
function asciiJson(value: object): Response {
  const toEscape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const text = JSON.stringify(value).replace(/[\u0080-\uffff]/g, toEscape);
  return new Response(text, { headers: { "content-type": "application/json" } });
}
