// A user's Worker. Its schema comes from a variable, so that a restart can stand for a new deployment.
import { env } from "cloudflare:workers";
import { createApp, EdgeframeError, route, t } from "../../../index.ts";

export * from "../../../worker/objects.ts";

export default createApp({
  basePath: "/data/",
  topics: {
    clicks: { schema: Reflect.get(env, "CLICKS_SCHEMA"), partitions: 2, key: "user" },
    built: { schema: t.struct({ n: t.notNull(t.int) }) },
  },
  routes: [
    route("GET", "/hello/:name", ({ params }) => new Response(`Hello, ${params.name}`), { public: true }),
    route("GET", "/refuse", () => {
      throw new EdgeframeError("not_found", "Nothing here.");
    }),
    route("GET", "/crash", () => {
      throw new Error("a secret detail");
    }),
  ],
});
