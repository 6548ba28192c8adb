import { Buffer } from "node:buffer";
import * as z from "zod";
import { EdgeframeError, formatBytes, limits, parseSchema, type StructType } from "../../schema/index.ts";
import { joinBytes } from "../../wasm/bytes.ts";
import { describeError } from "../http/calls/outcome.ts";
import { LineDecoder } from "./lines.ts";
import { attemptCall, awaitRetry, describeCall, type Operation, type RemoteCall } from "./remote-call.ts";
import { isCredential, passedOn, type ReaderSettings, serverOf } from "./remote-options.ts";
import { readRemotePartition } from "./remote-partition.ts";
import type { Table, TableOptions, TableRequest } from "./table.ts";

// Servers that leave out nulls and empty values do so here too.
const planReply = z.object({ partitions: z.array(z.object({ payload: z.base64().nullish() })) });

/**
 * A table on an HTTP JSON server. A request may add options, but change none of these and set no `http.*`.
 * `fromSecrets` are the values among them that came from secrets, whatever their names.
 */
export function remoteTable(
  options: TableOptions,
  settings: ReaderSettings,
  fromSecrets: readonly string[] = [],
): Table {
  const server = serverOf(options);
  const named = Object.entries(options).flatMap(([key, value]) => (isCredential(key) ? [value] : []));
  const secrets = [...fromSecrets, ...named];

  function callOf(operation: Operation, request: TableRequest, more = {}): RemoteCall {
    const body = { options: passedOn({ ...request.options, ...options }), ...more };
    return { server, secrets, settings, operation, body, signal: request.signal };
  }

  function schema(request: TableRequest): Promise<StructType> {
    return discover(callOf("GetTable", request), (reply) => parseSchema(reply.schema));
  }

  return {
    schema,

    plan: (request) =>
      discover(callOf("PlanInputPartitions", request), (reply) => {
        const partitions = planReply.safeParse(reply).data?.partitions;
        if (!partitions) throw new Error('expected {"partitions": [{"payload": "<base64>"}]}.');
        return partitions.map(({ payload }) => new Uint8Array(Buffer.from(payload ?? "", "base64")));
      }),

    async read(payload, request) {
      const known = request.schema ?? (await schema(request));
      const { unknownFields, dateOrder, epochUnit } = settings;
      const decoder = new LineDecoder(known, {
        unknownFields,
        dateOrder,
        epochUnit,
        onBadRow: request.onBadRow,
      });
      const call = callOf("ReadPartition", request, { payload: Buffer.from(payload).toString("base64") });
      return { schema: known, batches: readRemotePartition(call, decoder) };
    },
  };
}

async function discover<Result>(call: RemoteCall, read: (reply: Record<string, unknown>) => Result) {
  const text = await fetchText(call);
  let refusal: unknown;
  try {
    const reply = JSON.parse(text);
    refusal = reply.error;
    if (refusal === undefined || refusal === null) return read(reply);
  } catch (error) {
    const cause = `gave a reply that cannot be read: ${describeError(error)}`;
    throw new EdgeframeError("upstream_failed", describeCall(call, cause));
  }
  const cause = `refused: ${typeof refusal === "string" ? refusal : JSON.stringify(refusal)}`;
  throw new EdgeframeError("upstream_failed", describeCall(call, cause));
}

async function fetchText(call: RemoteCall): Promise<string> {
  for (let attempt = 1; ; attempt++) {
    try {
      const chunks: Uint8Array[] = [];
      let bytes = 0;
      for await (const chunk of attemptCall(call)) {
        bytes += chunk.length;
        if (bytes > limits.transformBodyBytes) throw tooLong(call);
        chunks.push(chunk);
      }
      return new TextDecoder().decode(joinBytes(chunks));
    } catch (error) {
      await awaitRetry(call, error, attempt);
    }
  }
}

function tooLong(call: RemoteCall): EdgeframeError {
  const cause = `gave a reply over the limit of ${formatBytes(limits.transformBodyBytes)}.`;
  return new EdgeframeError("upstream_failed", describeCall(call, cause));
}
