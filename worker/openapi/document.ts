import { withoutNulls } from "../../pipeline/requests.ts";
import type { Entry } from "../catalog/kind.ts";
import { route } from "../http/route.ts";
import type { Endpoint } from "../serving/definition.ts";
import { endpoints as endpointCatalog } from "../serving/endpoints.ts";
import { serviceOf } from "../serving/service.ts";
import { schemaOfType } from "./json-schema.ts";
import {
  anyContent,
  type Content,
  count,
  json,
  type Operation,
  type Operations,
  printOperation,
  record,
  text,
} from "./operation.ts";
import { endpoints, serving } from "./operations/endpoints.ts";
import { jobs } from "./operations/jobs.ts";
import { server } from "./operations/server.ts";
import { streams } from "./operations/streams.ts";
import { tables } from "./operations/tables.ts";
import { topics } from "./operations/topics.ts";
import { transforms } from "./operations/transforms.ts";

type Paths = Record<string, Record<string, object>>;

/** Functions, so that a Worker builds none of this until someone asks for the document. */
const operationsByTag = { topics, streams, tables, endpoints, transforms, jobs, server };
let fixedPaths: Paths | undefined;

export const openApiRoute = route("GET", "/v1/openapi.json", async ({ env, grant, basePath }) => {
  const known = (await endpointCatalog.list(env)).filter(
    ({ name }) => grant.allows("read", "endpoints", name) || grant.allows("invoke", "endpoints", name),
  );
  fixedPaths ??= Object.fromEntries(
    Object.entries(operationsByTag).flatMap(([tag, operations]) =>
      Object.entries(pathsOf(tag, operations())),
    ),
  );
  const document = {
    openapi: "3.1.0",
    info: { title: "Edgeframe", version: "1", description: "Typed rows over HTTP, on Cloudflare Workers." },
    servers: [{ url: basePath || "/" }],
    security: [{ bearer: [] }, { basic: [] }],
    paths: { ...fixedPaths, ...pathsOf("calls", Object.fromEntries(known.flatMap(callsOf))) },
    components: components(),
  };
  return Response.json(document, { headers: { "cache-control": "no-store" } });
});

function pathsOf(tag: string, operations: Operations): Paths {
  const paths: Paths = {};
  for (const [key, operation] of Object.entries(operations)) {
    const [method = "", path = ""] = key.split(" ");
    paths[path] = { ...paths[path], [method.toLowerCase()]: printOperation(path, tag, operation) };
  }
  return paths;
}

/** One endpoint's own operation, and another if it has a path of its own. */
function callsOf({ name, definition }: Entry<Endpoint>): [string, Operation][] {
  const call = {
    summary: `Call ${name}`,
    body: requestOf(definition),
    isPublic: definition.public,
    ...serving,
  };
  const usual: [string, Operation] = [`POST /v1/serve/${name}`, { id: `call_${name}`, ...call }];
  return definition.path
    ? [usual, [`POST ${definition.path}`, { id: `callAtPath_${name}`, ...call }]]
    : [usual];
}

function requestOf(endpoint: Endpoint): Content {
  const { body } = serviceOf(endpoint).intake;
  const [first, second] = body.fields;
  if (!first || (!second && first.type.kind === "binary")) return anyContent;
  return json(schemaOfType(endpoint.parsingCheck === "full" ? withoutNulls(body) : body));
}

function components(): object {
  const always = record({ type: text, title: text, status: count, code: text, detail: text });
  const outcome = { enum: ["not-written", "unknown"] };
  const problem = {
    ...always,
    properties: { ...always.properties, row: count, field: text, outcome, requestId: text },
  };
  return {
    securitySchemes: {
      bearer: { type: "http", scheme: "bearer", description: "The root token, or a scoped one." },
      basic: { type: "http", scheme: "basic", description: "Any user, with a token as the password." },
    },
    responses: {
      Problem: {
        description: "An RFC 9457 problem document",
        content: { "application/problem+json": { schema: problem } },
      },
    },
  };
}
