import { pipeline } from "../../pipeline/index.ts";
import { t } from "../../schema/index.ts";

const flight = t.struct({
  date: t.timestamp,
  delay: t.int,
  distance: t.int,
  origin: t.string,
  destination: t.string,
});

/** One pipeline for the Worker and for Node. */
export const delays = pipeline(flight)
  .filter((row) => Number(row.delay) > 0)
  .withColumn("route", t.string, (row) => `${row.origin}-${row.destination}`)
  .withColumn("perMile", t.double, (row) => Number(row.delay) / Number(row.distance))
  .select("date", "route", "perMile");
