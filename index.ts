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
export {
  type EveryTopicOptions,
  type JobOptions,
  type Listener,
  type ListenerContext,
  printRows,
} from "./worker/jobs/index.ts";
export type { EndpointOptions } from "./worker/serving/definition.ts";
export { d1Table, r2Table, type Table, type TableRequest, table } from "./worker/tables/index.ts";
