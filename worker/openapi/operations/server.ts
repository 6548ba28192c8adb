import { tokenOptions } from "../../access/routes.ts";
import { json, type Operations, record, text } from "../operation.ts";

export function server(): Operations {
  return {
    "POST /v1/tokens": {
      id: "createToken",
      summary: "Make a scoped token, with the root token",
      body: tokenOptions,
      replies: { 200: ["The token", json(record({ token: text }))] },
    },
    "GET /v1/metrics": {
      id: "getMetrics",
      summary: "Get metrics",
      replies: { 200: ["Prometheus text", { "text/plain": { schema: text } }] },
    },
    "GET /v1/openapi.json": {
      id: "getOpenApi",
      summary: "Get this document",
      replies: { 200: ["OpenAPI 3.1", json()] },
    },
    "GET /healthz": {
      id: "checkHealth",
      summary: "See that the Worker runs",
      isPublic: true,
      replies: { 200: ["It does", json(record({ status: text }))] },
    },
    "GET /console": {
      id: "openConsole",
      summary: "Open the console",
      isPublic: true,
      replies: { 200: ["The page", { "text/html": {} }] },
    },
    "GET /": {
      id: "goToConsole",
      summary: "Go to the console",
      isPublic: true,
      replies: { 302: "To /console" },
    },
  };
}
