// Serves 20,000 flights as a table from plain Node, with a partition for each month.
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { nodeListener, table, tableHandler } from "../../worker/tables/index.ts";

const file = join(import.meta.dirname, "../../node_modules/vega-datasets/data/flights-20k.json");
const raw: { date: string; origin: string }[] = JSON.parse(readFileSync(file, "utf8"));
const all = raw.map((flight) => ({ ...flight, date: new Date(`${flight.date} UTC`) }));
const byMonth = Map.groupBy(all, ({ date }) => date.getUTCMonth());

const flights = table({
  schema: "date TIMESTAMP, delay INT, distance INT, origin STRING, destination STRING",
  plan: () => [...byMonth.keys()],
  read: (month, { options }) =>
    byMonth.get(month)?.filter(({ origin }) => !options.origin || origin === options.origin) ?? [],
});

const server = createServer(nodeListener(tableHandler({ flights })));
server.listen(Number(process.env.PORT ?? 8080), "127.0.0.1", () => {
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/flights`);
});
