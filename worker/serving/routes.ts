import { andThen, type Eventually } from "../../pipeline/eventually.ts";
import { EdgeframeError, limits } from "../../schema/index.ts";
import { authenticate } from "../access/authenticate.ts";
import type { Entry } from "../catalog/kind.ts";
import { catalogRoutes } from "../catalog/routes.ts";
import { type Call, type Route, route } from "../http/route.ts";
import { endpointCounts } from "../metrics/counters.ts";
import { prefersAsync, readResult, submitAsync } from "./async-calls.ts";
import { answerHere } from "./continuous.ts";
import type { Endpoint, EndpointOptions } from "./definition.ts";
import { defineEndpoint, endpoints } from "./endpoints.ts";
import { leaseRequests } from "./executors/lease.ts";
import { postReplies } from "./executors/replies.ts";
import { answerFromQueue } from "./queued.ts";
import { readRequest } from "./read-request.ts";
import { respond, responseOf } from "./reply.ts";
import { serviceOf } from "./service.ts";

/** These routes ask for the token themselves, once they know whether the endpoint is public. */
const ownAccess = { public: true };

/** Defines the endpoints that are given in code, and gives the routes of all endpoints. */
export function servingRoutes(inCode: Readonly<Record<string, EndpointOptions>> = {}): Route[] {
  const ownPaths = Object.entries(inCode)
    .flatMap(([name, options]) => {
      const { path } = defineEndpoint(name, options);
      return path ? [{ name, path }] : [];
    })
    // "/api/v2" must come before "/api", which takes all that is below it.
    .sort((a, b) => b.path.length - a.path.length);
  const shared = ownPaths.find(({ name, path }) =>
    ownPaths.some((other) => other.path === path && other.name !== name),
  );
  if (shared)
    throw new EdgeframeError("invalid_option", `Two endpoints have the path ${shared.path}.`, {
      field: "path",
    });

  return [
    route("ALL", "/v1/serve/:name/*", (call) => serve(call, call.params.name), ownAccess),
    ...catalogRoutes(endpoints),
    route("POST", "/v1/endpoints/:name/lease", (call) => leaseRequests(call, call.params.name)),
    route("POST", "/v1/endpoints/:name/replies", (call) => postReplies(call, call.params.name)),
    route("GET", "/v1/endpoints/:name/results/:id", showResult, ownAccess),
    ...ownPaths.map(({ name, path }) => route("ALL", `${path}/*`, (call) => serve(call, name), ownAccess)),
  ];
}

async function serve(call: Call, name: string): Promise<Response> {
  const entry = await admit(call, name);
  const startedAt = Date.now();
  let status = 202;
  try {
    if (prefersAsync(call.request)) {
      return await submitAsync(call, name, await readRequest(call, limits.asyncRequestBytes, true));
    }
    const { mode, pipeline, timeoutMs } = entry.definition;
    const { intake, answerer } = serviceOf(entry.definition);
    // A definition that was made over HTTP can change while its request waits, and then need the headers.
    const request = await readRequest(call, limits.servedRequestBytes, intake.showsRequest || !pipeline);
    const coming =
      mode === "continuous" && answerer
        ? answerHere(call, { intake, answerer }, request, timeoutMs)
        : answerFromQueue(call, entry, request);
    const reply = responseOf(coming instanceof Promise ? await coming : coming);
    status = reply.status;
    return respond(reply);
  } catch (error) {
    status = error instanceof EdgeframeError ? error.status : 500;
    throw error;
  } finally {
    endpointCounts.of(entry).record(status, Date.now() - startedAt);
  }
}

async function showResult(call: Call<"name" | "id">): Promise<Response> {
  await admit(call, call.params.name);
  return readResult(call, call.params.name, call.params.id);
}

/** A caller without the scope does not learn which endpoints there are. */
async function admit(call: Call, name: string): Promise<Entry<Endpoint>> {
  // The callers of a public endpoint go on after it is deleted, and must not all reach the catalog.
  if (endpoints.wasJustMissing(name)) await requireInvoke(call, name);
  let entry: Entry<Endpoint>;
  try {
    entry = await endpoints.get(call.env, name);
  } catch (error) {
    await requireInvoke(call, name);
    throw error;
  }
  const checking = entry.definition.public ? undefined : requireInvoke(call, name);
  if (checking) await checking;
  return entry;
}

function requireInvoke(call: Call, name: string): Eventually<void> {
  return andThen(authenticate(call), (grant) => grant.require("invoke", "endpoints", name));
}
