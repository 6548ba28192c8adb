import { createApp, pipeline, t } from "edgeframe";

export * from "edgeframe/objects";

const greeting = t.struct({ name: t.notNull(t.string) });

export default createApp({
  topics: {
    clicks: { schema: "user STRING, at TIMESTAMP" },
  },
  endpoints: {
    hello: {
      pipeline: pipeline(greeting).withColumn("message", t.string, ({ name }) => `Hello, ${name}!`),
      reply: "message",
    },
  },
});
