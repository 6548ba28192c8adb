// Edgeframe's endpoints. `serving-peers.ts` does the same work without it.
import { createApp, pipeline, t } from "../../index.ts";

export * from "../../worker/objects.ts";

const greeting = pipeline(t.struct({ foo: t.string, bar: t.int }));
const hello = {
  pipeline: greeting.withColumn("fooLength", t.int, (row) => row.foo?.length ?? 0),
  reply: "fooLength",
};

const model = greeting.mapBatches(t.struct({ fooLength: t.int }), async ({ foo }) => {
  await scheduler.wait(10);
  return { fooLength: foo.map((text) => text?.length ?? 0) };
});

export default createApp({
  endpoints: {
    hello,
    "hello-head": { ...hello, mode: "head" },
    "hello-distributed": { ...hello, mode: "distributed" },
    model: { pipeline: model, mode: "head" },
    "model-unbatched": { pipeline: model, mode: "head", maxBatchSize: 1 },
  },
});
