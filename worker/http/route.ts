import type { Grant } from "../access/scopes.ts";
import type { Env } from "../env.ts";
import type { Hold } from "./budget.ts";

export type Method = "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE" | "ALL";

/** A repeated parameter is an array. */
export type Query = Readonly<Record<string, string | string[] | undefined>>;

/** One request, with all that a handler needs to answer it. */
export interface Call<Param extends string = never> {
  readonly request: Request;
  readonly env: Env;
  readonly ctx: ExecutionContext;
  /** The path's `:name` parts, still percent-encoded. */
  readonly params: Readonly<Record<Param, string>>;
  readonly query: Query;
  /** The app's `basePath`, or "". Links in replies start with it. */
  readonly basePath: string;
  /** This request's share of the isolate's memory, given back when the handler returns. */
  readonly hold: Hold;
  /** What the caller may do, once its token has been checked. On a public route, nothing. */
  grant: Grant;
}

export interface RouteOptions {
  /** Needs no token. */
  readonly public?: boolean;
  /** Lets in the tokens that have this scope, such as "read:topics/clicks". Without it, only the root token. */
  readonly scope?: string;
}

export interface Route extends RouteOptions {
  readonly method: Method;
  /** In itty-router's syntax: `:name` is one segment, `:name+` several, and `*` anything. */
  readonly path: string;
  handle(call: Call): Response | Promise<Response>;
}

type ParamsOf<Path extends string> = Path extends `${string}:${infer Name}/${infer Rest}`
  ? Name | ParamsOf<Rest>
  : Path extends `${string}:${infer Name}+`
    ? Name
    : Path extends `${string}:${infer Name}`
      ? Name
      : never;

/**
 * Declares a route. An `EdgeframeError` thrown by the handler becomes a problem document.
 *
 * @example route("GET", "/hello/:name", ({ params }) => new Response(`Hello, ${params.name}`))
 */
export function route<Path extends string>(
  method: Method,
  path: Path,
  handle: (call: Call<ParamsOf<Path>>) => Response | Promise<Response>,
  options: RouteOptions = {},
): Route {
  return { method, path, handle, ...options };
}

/** The method and the path without the names of its parameters, such as "GET /v1/topics/{}/rows". */
export function signatureOf({ method, path }: Route): string {
  return `${method} ${path.replace(/:\w+\+?/g, "{}")}`;
}

/** The parameter that names the topic, endpoint or other thing that a route is about, or "". */
export function subjectParameter(route: Route | undefined): string {
  return /:(\w+)/.exec(route?.path ?? "")?.[1] ?? "";
}
