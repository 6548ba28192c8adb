// Finds the nearest US airport to each of a week's earthquakes, with a call to a web API for each.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { httpTransform, pipeline } from "../../pipeline/index.ts";
import { t } from "../../schema/index.ts";
import { startApi } from "./api.ts";

interface Feature {
  readonly properties: { readonly place: string; readonly mag: number };
  readonly geometry: { readonly coordinates: [lon: number, lat: number] };
}

const file = join(import.meta.dirname, "../../node_modules/vega-datasets/data/earthquakes.json");
const features: Feature[] = JSON.parse(readFileSync(file, "utf8")).features;
const quakes = features.map(({ properties: { place, mag }, geometry }) => {
  const [lon, lat] = geometry.coordinates;
  return { place, mag, lat, lon };
});

const api = await startApi();

const rows = await pipeline(
  t.struct({ place: t.string, mag: t.notNull(t.double), lat: t.double, lon: t.double }),
)
  .pipe(
    httpTransform({
      url: `${api.url}/nearest?lat={lat}&lon={lon}`,
      method: "GET",
      output: t.struct({ airport: t.string, km: t.int }),
      concurrency: 32,
      rateLimit: { requests: 800, perSeconds: 1 },
    }),
  )
  .collect(quakes);

api.stop();

const found = rows.filter(({ output }) => output);
for (const { mag, place, output } of found.toSorted((a, b) => b.mag - a.mag).slice(0, 3)) {
  console.log(`M${mag}, ${place}: ${output?.km} km from ${output?.airport}`);
}
console.log(`\n${found.length} of ${rows.length} earthquakes have an airport.`);
for (const [message, failed] of Map.groupBy(rows, ({ error }) => error?.message)) {
  if (message) console.log(`${failed.length} have an error: ${message}`);
}
const { calls, failed, throttled } = api.counts;
console.log(`The API took ${calls} calls, failed ${failed} and throttled ${throttled}.`);
