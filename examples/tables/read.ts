// Reads the flights of one airport from any HTTP JSON server, and counts those that were late.
import { pipeline, readHttpJson } from "../../pipeline/index.ts";

const [url, origin = "SFO"] = process.argv.slice(2);
if (!url) throw new Error("Give the table's URL, and then an airport if you like.");

const flights = await readHttpJson({ "http.url": url, "http.gzip": true, origin });
const late = pipeline(flights.schema).filter(({ delay }) => Number(delay) > 15);

let count = 0;
for await (const batch of late.run(flights)) count += batch.numRows;
console.log(`${count} flights from ${origin} were over 15 minutes late.`);
