import type { Env } from "./env.ts";
import { type Route, route } from "./http/route.ts";
import { createHandler } from "./http/router.ts";

export interface AppOptions {
  /** Mounts every route below a path such as "/data". */
  readonly basePath?: string;
  /** Routes of your own. They come before Edgeframe's, and need the token unless they are public. */
  readonly routes?: readonly Route[];
}

export interface App {
  fetch(request: Request, env: Env, ctx: ExecutionContext): Promise<Response>;
}

const health = route("GET", "/healthz", () => Response.json({ status: "ok" }), { public: true });

/**
 * Makes the Worker. Call it once, at the top level of the entry module.
 *
 * @example
 * export * from "edgeframe/objects";
 * export default createApp({ topics: { clicks: { schema: "user STRING, at TIMESTAMP" } } });
 */
export function createApp(options: AppOptions = {}): App {
  const routes = [...(options.routes ?? []), health];
  return { fetch: createHandler(routes, options.basePath) };
}
