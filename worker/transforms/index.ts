import { openLocalHost, useHost } from "../../pipeline/http/calls/host.ts";
import type { Env } from "../env.ts";
import type { Route } from "../http/route.ts";
import { defineTransform, type TransformOptions } from "./definition.ts";
import { openWorkerHost } from "./host.ts";
import { transformRoutes } from "./routes.ts";

export type { TransformOptions } from "./definition.ts";
export { type NamedTransform, openTransform } from "./endpoint.ts";

/** Registers the transforms that are defined in code, and gives the routes of all. */
export function setUpTransforms(inCode: Readonly<Record<string, TransformOptions>> = {}): Route[] {
  // A pipeline that is run without `env` can reach no object.
  useHost((context, limit) =>
    "EDGEFRAME_CALLERS" in context.env
      ? openWorkerHost(context.env as Env, context.invocation, limit)
      : openLocalHost(context, limit),
  );
  for (const [name, options] of Object.entries(inCode)) defineTransform(name, options);
  return transformRoutes;
}
