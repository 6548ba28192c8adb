import { type IRequest, IttyRouter, type RouteEntry } from "itty-router";
import { EdgeframeError } from "../../schema/index.ts";
import type { Env } from "../env.ts";
import { checkServer, requireToken } from "./access.ts";
import { Hold } from "./budget.ts";
import { allowOrigin, isPreflight, preflightResponse } from "./cors.ts";
import { discardBody } from "./discard.ts";
import { problemResponse } from "./problem.ts";
import type { Call, Route } from "./route.ts";

type Handler = (request: Request, env: Env, ctx: ExecutionContext) => Promise<Response>;

/** Puts access, CORS, the memory budget and problem documents around a list of routes. */
export function createHandler(routes: readonly Route[], mountedAt = ""): Handler {
  const basePath = `/${mountedAt}`.replace(/\/+/g, "/").replace(/\/$/, "");
  const router = IttyRouter<IRequest, [], Response | undefined>({ base: basePath });
  for (const route of routes) {
    router[route.method.toLowerCase()](route.path, (call: Call) => {
      if (!route.public) requireToken(call);
      return route.handle(call);
    });
  }

  async function answer(request: Request, env: Env, ctx: ExecutionContext): Promise<Response> {
    const { method, url } = request;
    if (method === "OPTIONS" && isPreflight(request)) return preflightResponse(request);
    // The router fills in params and query, which is cheaper on a plain object than on a Request.
    const call = { method, url, request, env, ctx, basePath, hold: new Hold(ctx), params: {}, query: {} };
    try {
      checkServer(call);
      return (await router.fetch(call)) ?? refuseUnrouted(call, router.routes);
    } catch (error) {
      call.hold.release();
      await discardBody(request);
      return problemResponse(error);
    } finally {
      call.hold.release();
    }
  }

  return async (request, env, ctx) => allowOrigin(await answer(request, env, ctx), request, env);
}

function refuseUnrouted(call: Call, entries: readonly RouteEntry[]): never {
  requireToken(call);
  const { method, url } = call.request;
  const { pathname } = new URL(url);
  const allow = [...new Set(entries.filter(([, pattern]) => pattern.test(pathname)).map(([verb]) => verb))];
  if (allow.length === 0) {
    throw new EdgeframeError("not_found", `There is no route ${pathname}. Try ${call.basePath}/v1/topics.`);
  }
  const detail = `${pathname} does not take ${method}. Use ${allow.join(", ")}.`;
  throw new EdgeframeError("method_not_allowed", detail, { allow });
}
