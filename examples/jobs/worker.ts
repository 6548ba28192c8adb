// Two jobs in a chain: one picks the feverish readings, and one prints what the first has picked.
import { createApp, pipeline, printRows, t } from "../../index.ts";

export * from "../../worker/objects.ts";

const reading = t.struct({ patient: t.notNull(t.string), value: t.notNull(t.double), unit: t.string });

const fevers = pipeline(reading)
  .withColumn("celsius", t.notNull(t.double), ({ value, unit }) => {
    if (unit === "C") return value;
    if (unit === "F") return ((value - 32) * 5) / 9;
    throw new Error(`The unit ${unit} is neither C nor F.`);
  })
  .filter(({ celsius }) => celsius >= 38)
  .select("patient", "celsius");

export default createApp({
  topics: { readings: { schema: reading, partitions: 2, key: "patient" } },
  jobs: {
    "find-fevers": {
      source: { topic: "readings" },
      pipeline: fevers,
      sink: { topic: "fevers" },
      deadLetter: "bad-readings",
    },
    "print-fevers": { source: { topic: "fevers" }, sink: { listener: printRows } },
  },
});
