import { tokenRoute } from "./access/routes.ts";
import { guardOf } from "./access/rules.ts";
import { consoleRoutes } from "./console/routes.ts";
import type { Env } from "./env.ts";
import { type Route, route } from "./http/route.ts";
import { createHandler } from "./http/router.ts";
import { inferRoute } from "./infer.ts";
import { defineJobs, type EveryTopicOptions, type JobOptions, jobRoutes } from "./jobs/index.ts";
import { metricsRoute } from "./metrics/routes.ts";
import { openApiRoute } from "./openapi/document.ts";
import type { EndpointOptions } from "./serving/definition.ts";
import { servingRoutes } from "./serving/routes.ts";
import { streamRoutes } from "./streams/routes.ts";
import { tableRoutes } from "./tables/routes.ts";
import { defineTables, type TablesInCode } from "./tables/tables.ts";
import type { TopicOptions } from "./topics/definition.ts";
import { topicRoutes } from "./topics/routes.ts";
import { defineTopics } from "./topics/topics.ts";
import { setUpTransforms, type TransformOptions } from "./transforms/index.ts";

export interface AppOptions {
  /** Topics by name, with the options of a PUT. They cannot be changed or deleted over HTTP. */
  readonly topics?: Readonly<Record<string, TopicOptions>>;
  /** Transforms by name, with the options of a PUT and the functions of `httpTransform`. */
  readonly transforms?: Readonly<Record<string, TransformOptions>>;
  /** Endpoints by name. Beside the options of a PUT, they take `pipeline`, `reply` and `path`. */
  readonly endpoints?: Readonly<Record<string, EndpointOptions>>;
  /** Tables by name: made with `table`, `d1Table` or `r2Table`, or else the options of a PUT. */
  readonly tables?: TablesInCode;
  /** Jobs by name. Beside the options of a PUT, they take `pipeline`, and a `listener` as their sink. */
  readonly jobs?: Readonly<Record<string, JobOptions>>;
  /** Attaches a listener, or the Kafka topic of the same name, to every topic. */
  readonly everyTopic?: EveryTopicOptions;
  /** Mounts every route below a path such as "/data". */
  readonly basePath?: string;
  /** Routes of your own. They come before Edgeframe's, and need the root token unless they have `public` or a `scope`. */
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
  defineTopics(options.topics);
  defineTables(options.tables, Object.keys(options.topics ?? {}));
  const startJobs = defineJobs(options.jobs, options.everyTopic);
  const routes = [
    ...(options.routes ?? []),
    ...servingRoutes(options.endpoints),
    ...topicRoutes,
    ...streamRoutes,
    ...tableRoutes,
    ...setUpTransforms(options.transforms),
    ...jobRoutes,
    inferRoute,
    tokenRoute,
    metricsRoute,
    openApiRoute,
    ...consoleRoutes,
    health,
  ];
  const handle = createHandler(routes, { basePath: options.basePath, guardOf });
  return {
    fetch(request, env, ctx) {
      startJobs(env, ctx);
      return handle(request, env, ctx);
    },
  };
}
