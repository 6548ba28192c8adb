// An app with one of everything that access, metrics and the OpenAPI document treat in a way of its own.
import { createApp, httpRequest, pipeline, route, t } from "../../index.ts";
import { routeCounts } from "../../worker/metrics/counters.ts";

export * from "../../worker/objects.ts";

const greeting = pipeline(t.struct({ foo: t.string, bar: t.int }));
const hello = {
  pipeline: greeting.withColumn("fooLength", t.int, (row) => row.foo?.length ?? 0),
  reply: "fooLength",
};

const headers = pipeline(t.struct({ _request: httpRequest })).withColumn("names", t.string, (row) =>
  JSON.stringify(row._request?.headers),
);

const failing = greeting.withColumn("never", t.int, ({ foo }) => {
  throw new Error(`Cannot greet ${foo}`);
});

export default createApp({
  endpoints: {
    hello: { ...hello, path: "/own/hello" },
    anyone: { pipeline: headers, reply: "names", public: true },
    failing: { pipeline: failing },
    "failing-queued": { pipeline: failing, mode: "head" },
  },
  routes: [
    // The router counts each route that it has, so this is its own list.
    route("GET", "/own/routes", () => Response.json([...routeCounts.keys()])),
    route("GET", "/own/scoped", () => new Response("in"), { scope: "read:topics/mine" }),
    route("POST", "/own/parse/:name", async ({ request }) => Response.json(JSON.parse(await request.text()))),
  ],
});
