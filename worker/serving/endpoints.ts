import { inStage } from "../../pipeline/columns.ts";
import { EdgeframeError, toStructJson } from "../../schema/index.ts";
import { showSchema } from "../../schema/options.ts";
import { Catalog } from "../catalog/catalog.ts";
import { describeEndpoint } from "./activity.ts";
import { type Endpoint, type EndpointOptions, parseEndpoint, parseEndpointInCode } from "./definition.ts";
import { callEachQueue } from "./queues.ts";
import { serviceOf } from "./service.ts";
import { checkTransform } from "./transform.ts";

export const endpoints = new Catalog<Endpoint>({
  plural: "endpoints",
  singular: "endpoint",
  parse: (input) => checked(parseEndpoint(input)),
  store: ({ schema, ...options }) => ({ ...options, schema: schema ? toStructJson(schema) : undefined }),

  show({ pipeline, schema = pipeline?.input, transform, ...options }) {
    return {
      ...options,
      ...(schema ? showSchema(schema) : { schema: null, ddl: null }),
      transform: transform ?? null,
    };
  },

  change(previous, next) {
    if (previous.partitions === next.partitions) return next;
    const detail =
      `The number of partitions cannot change from ${previous.partitions} to ${next.partitions}, ` +
      "since requests wait in them. Delete the endpoint first, or use a new name.";
    throw new EdgeframeError("incompatible_change", detail, { field: "partitions" });
  },

  authorize(grant, { transform }) {
    if (transform) grant.require("invoke", "transforms", transform);
  },

  async check(env, _name, endpoint) {
    if (endpoint.transform) await checkTransform(env, endpoint.transform, endpoint.schema);
  },

  describe: describeEndpoint,

  async deleted(env, entry) {
    await callEachQueue(env, entry, (queue) => queue.destroy());
  },
});

export function defineEndpoint(name: string, options: EndpointOptions): Endpoint {
  const endpoint = inStage(`Endpoint "${name}"`, () => checked(parseEndpointInCode(options)));
  endpoints.defineInCode(name, endpoint);
  return endpoint;
}

/** Plans the work now, so that a mistake fails the definition and not its first request. */
function checked(endpoint: Endpoint): Endpoint {
  serviceOf(endpoint);
  return endpoint;
}
