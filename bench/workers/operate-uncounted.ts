// `hello` as it would be without tokens and metrics: public, and with the counters and their clock taken out.
import { createApp, pipeline, t } from "../../index.ts";
import { endpointCounts, Timings } from "../../worker/metrics/counters.ts";

export * from "../../worker/objects.ts";

const unused = new Timings<number>();
Timings.prototype.record = () => {};
endpointCounts.of = () => unused;
Date.now = () => 0;

const greeting = pipeline(t.struct({ foo: t.string, bar: t.int }));
const measured = greeting.withColumn("fooLength", t.int, (row) => row.foo?.length ?? 0);

export default createApp({ endpoints: { hello: { pipeline: measured, reply: "fooLength", public: true } } });
