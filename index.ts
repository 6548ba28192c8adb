export * from "./pipeline/index.ts";
export {
  EdgeframeError,
  type HttpRequest,
  type HttpResponse,
  httpRequest,
  httpResponse,
  type Infer,
  t,
} from "./schema/index.ts";
export { type App, type AppOptions, createApp } from "./worker/app.ts";
export type { Env } from "./worker/env.ts";
export { type Call, type Route, route } from "./worker/http/route.ts";
export type { EndpointOptions } from "./worker/serving/definition.ts";
