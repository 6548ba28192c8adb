// The Worker of the console's tests in Chromium: mounted below a path, with an endpoint of each sort in code.
import { createApp, pipeline, t } from "../../index.ts";

export * from "../../worker/objects.ts";

const measure = {
  pipeline: pipeline(t.struct({ text: t.string })).withColumn(
    "length",
    t.int,
    (row) => row.text?.length ?? 0,
  ),
  reply: "length",
};

export default createApp({
  basePath: "/data",
  endpoints: { measure, "measure-queued": { ...measure, mode: "head" } },
});
