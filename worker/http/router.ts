import { IttyRouter } from "itty-router";
import type { Eventually } from "../../pipeline/eventually.ts";
import { EdgeframeError } from "../../schema/index.ts";
import { Grant } from "../access/scopes.ts";
import type { Env } from "../env.ts";
import { type Timings, timingsOf } from "../metrics/counters.ts";
import { checkServer } from "./access.ts";
import { Hold } from "./budget.ts";
import { allowOrigin, isPreflight, preflightResponse } from "./cors.ts";
import { discardBody } from "./discard.ts";
import { hungUp, problemResponse } from "./problem.ts";
import { type Call, type Query, type Route, subjectParameter } from "./route.ts";

type Handler = (request: Request, env: Env, ctx: ExecutionContext) => Promise<Response>;

/** Throws unless the caller may use a route. */
export type Guard = (call: Call<string>) => Eventually<void>;

export interface HandlerOptions {
  readonly basePath?: string | undefined;
  guardOf(route: Route | undefined): Guard | undefined;
}

/** Where a request goes: to a route, or to none. */
interface Target {
  readonly route: Route | undefined;
  readonly guard: Guard | undefined;
  readonly timings: Timings<number>;
}

interface CompiledRoute extends Target {
  readonly route: Route;
  readonly pattern: RegExp;
}

const noQuery: Query = Object.freeze({});

/** Puts access, CORS, the memory budget, metrics and problem documents around a list of routes. */
export function createHandler(
  routes: readonly Route[],
  { basePath: mountedAt = "", guardOf }: HandlerOptions,
): Handler {
  const basePath = `/${mountedAt}`.replace(/\/+/g, "/").replace(/\/$/, "");
  const compiled = routes.flatMap((route) =>
    IttyRouter({ base: basePath })
      .all(route.path)
      .routes.map(([, pattern]) => ({
        route,
        guard: guardOf(route),
        timings: timingsOf(route.method, route.path),
        pattern,
      })),
  );
  const nowhere: Target = {
    route: undefined,
    guard: guardOf(undefined),
    timings: timingsOf("ALL", "unrouted"),
  };

  return async (request, env, ctx) => {
    const { method, url } = request;
    if (method === "OPTIONS" && isPreflight(request))
      return allowOrigin(preflightResponse(request), request, env);
    const startedAt = Date.now();
    const { path, query } = splitUrl(url);
    const { target = nowhere, params = {} } = findRoute(compiled, method, path);
    const { route, guard, timings } = target;
    const call: Call<string> = {
      request,
      env,
      ctx,
      params,
      query,
      basePath,
      hold: new Hold(ctx),
      grant: Grant.none,
    };
    let response: Response;
    try {
      checkServer(call);
      const guarding = guard?.(call);
      if (guarding) await guarding;
      if (!route) throw unrouted(compiled, method, path, basePath);
      response = await route.handle(call);
      call.hold.release();
    } catch (error) {
      call.hold.release();
      await discardBody(request);
      response = problemResponse(isHangUp(error, request) ? hungUp() : error, {
        method,
        route: route?.path,
        name: params[subjectParameter(route)],
      });
    }
    timings.record(response.status, Date.now() - startedAt);
    return allowOrigin(response, request, env);
  };
}

function isHangUp(error: unknown, { signal }: Request): boolean {
  return signal.aborted && error instanceof Error && error.name === "AbortError";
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
): { target?: Target; params?: Record<string, string> } {
  for (const target of compiled) {
    const { route, pattern } = target;
    const match = (route.method === method || route.method === "ALL") && pattern.exec(path);
    if (match) return { target, params: match.groups };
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
