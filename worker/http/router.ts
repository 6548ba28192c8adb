import { IttyRouter } from "itty-router";
import { EdgeframeError } from "../../schema/index.ts";
import type { Env } from "../env.ts";
import { checkServer, requireToken } from "./access.ts";
import { Hold } from "./budget.ts";
import { allowOrigin, isPreflight, preflightResponse } from "./cors.ts";
import { discardBody } from "./discard.ts";
import { problemResponse } from "./problem.ts";
import type { Call, Query, Route } from "./route.ts";

type Handler = (request: Request, env: Env, ctx: ExecutionContext) => Promise<Response>;

interface CompiledRoute {
  readonly route: Route;
  readonly pattern: RegExp;
}

const noQuery: Query = Object.freeze({});

/** Puts access, CORS, the memory budget and problem documents around a list of routes. */
export function createHandler(routes: readonly Route[], mountedAt = ""): Handler {
  const basePath = `/${mountedAt}`.replace(/\/+/g, "/").replace(/\/$/, "");
  const compiled = routes.flatMap((route) =>
    IttyRouter({ base: basePath })
      .all(route.path)
      .routes.map(([, pattern]) => ({ route, pattern })),
  );

  return async (request, env, ctx) => {
    const { method, url } = request;
    if (method === "OPTIONS" && isPreflight(request))
      return allowOrigin(preflightResponse(request), request, env);
    const { path, query } = splitUrl(url);
    const { route, params = {} } = findRoute(compiled, method, path);
    const call: Call = { request, env, ctx, params, query, basePath, hold: new Hold(ctx) };
    try {
      checkServer(call);
      if (!route?.public) requireToken(call);
      if (!route) throw unrouted(compiled, method, path, basePath);
      return allowOrigin(await route.handle(call), request, env);
    } catch (error) {
      call.hold.release();
      await discardBody(request);
      return allowOrigin(problemResponse(error), request, env);
    } finally {
      call.hold.release();
    }
  };
}

/** In place of itty-router's own `fetch`, which makes a URL and its parameters: native objects, dear in workerd. */
function splitUrl(url: string): { path: string; query: Query } {
  const pathStart = url.indexOf("/", "https://".length);
  const mark = url.indexOf("?", pathStart);
  if (mark < 0) return { path: url.slice(pathStart), query: noQuery };
  const query: Record<string, string | string[]> = Object.create(null);
  for (const [name, value] of new URLSearchParams(url.slice(mark))) {
    const earlier = query[name];
    query[name] = earlier === undefined ? value : [earlier, value].flat();
  }
  return { path: url.slice(pathStart, mark), query };
}

function findRoute(
  compiled: readonly CompiledRoute[],
  method: string,
  path: string,
): { route?: Route; params?: object } {
  for (const { route, pattern } of compiled) {
    const match = (route.method === method || route.method === "ALL") && pattern.exec(path);
    if (match) return { route, params: match.groups };
  }
  return {};
}

function unrouted(
  compiled: readonly CompiledRoute[],
  method: string,
  path: string,
  basePath: string,
): EdgeframeError {
  const allow = [
    ...new Set(compiled.filter(({ pattern }) => pattern.test(path)).map(({ route }) => route.method)),
  ];
  if (allow.length === 0)
    return new EdgeframeError("not_found", `There is no route ${path}. Try ${basePath}/v1/topics.`);
  return new EdgeframeError(
    "method_not_allowed",
    `${path} does not take ${method}. Use ${allow.join(", ")}.`,
    { allow },
  );
}
