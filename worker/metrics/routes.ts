import { hasCode } from "../../schema/index.ts";
import type { Catalog } from "../catalog/catalog.ts";
import type { Entry } from "../catalog/kind.ts";
import type { Env } from "../env.ts";
import { logFault } from "../http/faults.ts";
import { type Call, route } from "../http/route.ts";
import { jobs } from "../jobs/jobs.ts";
import { endpoints } from "../serving/endpoints.ts";
import { topics } from "../topics/topics.ts";
import { transforms } from "../transforms/definition.ts";
import { Exposition } from "./exposition.ts";
import { families, type Metrics } from "./families.ts";
import {
  addEndpointCounts,
  addRouteCounts,
  addTopicCounts,
  addTransformCounts,
  isolate,
} from "./from-isolate.ts";
import { askEndpoint, askJobStatus, askTopic } from "./from-objects.ts";

const metricsType = "text/plain; version=0.0.4; charset=utf-8";

interface Sources<Definition> {
  counted?(metrics: Metrics, entry: Entry<Definition>): void;
  asked?(metrics: Metrics, env: Env, entry: Entry<Definition>): Promise<void>;
}

export const metricsRoute = route("GET", "/v1/metrics", async (call) => {
  const metrics = new Exposition("edgeframe_", families);
  await Promise.all([
    collect(metrics, call, topics, { counted: addTopicCounts, asked: askTopic }),
    collect(metrics, call, endpoints, { counted: addEndpointCounts, asked: askEndpoint }),
    collect(metrics, call, transforms, { counted: addTransformCounts }),
    collect(metrics, call, jobs, { asked: askJobStatus }),
  ]);
  // A route's counts are of every name together.
  if (call.grant.readsEverything) addRouteCounts(metrics);
  metrics.add("isolate_info", { isolate: isolate() }, 1);
  return new Response(String(metrics), {
    headers: { "content-type": metricsType, "cache-control": "no-store" },
  });
});

/** One object that is out of reach must not hide the figures of all the others. */
async function collect<Definition>(
  metrics: Metrics,
  { env, grant }: Call,
  catalog: Catalog<Definition>,
  { counted, asked }: Sources<Definition>,
): Promise<void> {
  const collecting = (await catalog.listFor(env, grant)).map(async (entry) => {
    counted?.(metrics, entry);
    await asked?.(metrics, env, entry).catch((error) => {
      // It was changed or deleted since it was listed.
      if (hasCode(error, "stale_definition")) return;
      logFault({ detail: `A scrape could not reach a ${catalog.kind.singular}.`, name: entry.name }, error);
      metrics.add("scrape_error", { kind: catalog.kind.plural, name: entry.name }, 1);
    });
  });
  await Promise.all(collecting);
}
