import { createApp, pipeline, t } from "../index.ts";

export * from "./objects.ts";

const greeting = t.struct({ foo: t.string, bar: t.int });

const hello = {
  pipeline: pipeline(greeting).withColumn("fooLength", t.int, (row) => row.foo?.length ?? 0),
  reply: "fooLength",
};

// This is the Worker that wrangler.toml deploys. Add topics, endpoints and routes of your own here.
export default createApp({
  endpoints: { hello, "hello-queued": { ...hello, mode: "distributed" } },
});
