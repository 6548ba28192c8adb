import { endpointOptions } from "../../serving/definition.ts";
import { leaseQuery } from "../../serving/executors/lease.ts";
import { anyContent, count, json, type Operation, type Operations, record, rows } from "../operation.ts";
import { definitions } from "./definitions.ts";

/** What the calls of all endpoints share. */
export const serving = {
  headers: { Prefer: '"respond-async" gives 202, and a Location to poll.' },
  replies: { 200: ["The reply", anyContent], 202: ["Stored, and pending", json()], 204: "Filtered out" },
} satisfies Partial<Operation>;

export function endpoints(): Operations {
  return {
    ...definitions("Endpoint", endpointOptions),
    "POST /v1/serve/{endpoint}": {
      id: "callEndpoint",
      summary: "Call an endpoint. It also takes any other method, and any path below",
      body: anyContent,
      ...serving,
    },
    "GET /v1/endpoints/{endpoint}/results/{id}": {
      id: "getResult",
      summary: "Get the result of an asynchronous call",
      replies: serving.replies,
    },
    "POST /v1/endpoints/{endpoint}/lease": {
      id: "leaseRequests",
      summary: "Lease requests, as an executor",
      query: leaseQuery,
      headers: { "Edgeframe-Executor": "The name that the console and metrics show." },
      replies: { 200: ["Rows of _id, _request and the schema's fields", rows], 204: "None came in time" },
    },
    "POST /v1/endpoints/{endpoint}/replies": {
      id: "postReplies",
      summary: "Answer with rows of {_id, reply, status} or {_id, response}",
      body: rows,
      replies: { 200: ["The counts", json(record({ delivered: count, unknown: count }))] },
    },
  };
}
