import type { Route } from "../http/route.ts";
import { typedStreamRoutes } from "./typed.ts";
import { untypedStreamRoutes } from "./untyped.ts";

/** The Durable Streams protocol, on the partitions of topics and on streams without a schema. */
export const streamRoutes: Route[] = [...typedStreamRoutes, ...untypedStreamRoutes];
