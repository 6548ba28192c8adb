import { remoteOptions } from "../../tables/definition.ts";
import { discoveryBody, readQuery as partitionQuery, readBody } from "../../tables/protocol.ts";
import { rowsQuery } from "../../tables/routes.ts";
import type { JsonSchema } from "../json-schema.ts";
import { json, listOf, type Operations, record, rows, text } from "../operation.ts";
import { definitions } from "./definitions.ts";

export function tables(): Operations {
  const orError = (answer: JsonSchema) => json({ anyOf: [answer, record({ error: text })] });
  return {
    ...definitions("Table", remoteOptions),
    "GET /v1/tables/{table}/rows": {
      id: "readTable",
      summary: "Read a whole table",
      query: rowsQuery,
      replies: { 200: ["Its rows", rows] },
    },
    "POST /v1/tables/{table}/GetTable": {
      id: "getTableSchema",
      summary: "HTTP JSON: get the schema",
      body: discoveryBody,
      replies: {
        200: ["The schema, or an error", orError(record({ name: text, schema: { type: "object" } }))],
      },
    },
    "POST /v1/tables/{table}/PlanInputPartitions": {
      id: "planInputPartitions",
      summary: "HTTP JSON: plan a read",
      body: discoveryBody,
      replies: {
        200: ["The plan, or an error", orError(record({ partitions: listOf(record({ payload: text })) }))],
      },
    },
    "POST /v1/tables/{table}/ReadPartition": {
      id: "readTablePartition",
      summary: "HTTP JSON: read one partition",
      query: partitionQuery,
      body: readBody,
      replies: {
        200: [
          "One row to a line, or Arrow",
          { "application/json-seq": {}, "application/vnd.apache.arrow.stream": {} },
        ],
      },
    },
  };
}
