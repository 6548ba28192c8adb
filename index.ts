export { EdgeframeError, type Infer, t } from "./schema/index.ts";
export { type App, type AppOptions, createApp } from "./worker/app.ts";
export type { Env } from "./worker/env.ts";
export { type Call, type Route, route } from "./worker/http/route.ts";
