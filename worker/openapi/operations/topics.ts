import { topicOptions } from "../../topics/definition.ts";
import { appendQuery, readQuery } from "../../topics/routes.ts";
import { ackOptions, fetchQuery, subscribeOptions } from "../../topics/subscription-routes.ts";
import { count, json, listOf, type Operations, record, rows, text } from "../operation.ts";
import { definitions } from "./definitions.ts";

export function topics(): Operations {
  const subscription = "/v1/topics/{topic}/subscriptions/{subscription}";
  const offsets = listOf(record({ partition: count, start: count, end: count }));
  return {
    ...definitions("Topic", topicOptions),
    "POST /v1/topics/{topic}/rows": {
      id: "appendRows",
      summary: "Append rows",
      query: appendQuery,
      headers: { "Idempotency-Key": "Makes a repeat within 24 hours write nothing twice." },
      body: rows,
      replies: {
        200: [
          "The rows are durable",
          json(record({ rows: count, rejected: count, errors: listOf(), offsets })),
        ],
      },
    },
    "GET /v1/topics/{topic}/rows": {
      id: "readRows",
      summary: "Read rows",
      query: readQuery,
      replies: { 200: ["Partition by partition", rows] },
    },
    "GET /v1/topics/{topic}/subscriptions": {
      id: "listSubscriptions",
      summary: "List the subscriptions",
      replies: { 200: ["Each with its lag", json(record({ subscriptions: listOf() }))] },
    },
    [`PUT ${subscription}`]: {
      id: "subscribe",
      summary: "Subscribe",
      body: subscribeOptions,
      replies: { 200: ["It was there already", json()], 201: ["New", json()] },
    },
    [`GET ${subscription}`]: {
      id: "getSubscription",
      summary: "Describe a subscription",
      replies: { 200: ["Its lag and offsets", json()] },
    },
    [`DELETE ${subscription}`]: { id: "unsubscribe", summary: "Unsubscribe", replies: { 204: "Deleted" } },
    [`POST ${subscription}/fetch`]: {
      id: "fetchRows",
      summary: "Lease the next rows",
      query: fetchQuery,
      replies: { 200: ["The Edgeframe-Lease header has the lease", rows], 204: "None came in time" },
    },
    [`POST ${subscription}/ack`]: {
      id: "acknowledge",
      summary: "Acknowledge a lease",
      body: ackOptions,
      replies: { 204: "Acknowledged" },
    },
    "POST /v1/infer": {
      id: "inferSchema",
      summary: "Infer the schema of rows",
      body: rows,
      replies: {
        200: ["As DDL and as StructType JSON", json(record({ ddl: text, schema: { type: "object" } }))],
      },
    },
  };
}
