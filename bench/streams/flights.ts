import { datasets } from "../../test/support/datasets.ts";
import type { TestServer } from "../../test/support/server.ts";
import { ok } from "../support.ts";

const flights = datasets.find(({ name }) => name === "flights-20k");
const rows = flights?.rows() ?? [];

export const flightsSchema = flights?.ddl ?? "";
export const oneFlight = JSON.stringify(rows[0]);
export const thousandFlights = JSON.stringify(rows.slice(0, 1000));

/** Makes a topic of one partition for the flights, and gives its URL. */
export async function flightsTopic(server: TestServer, name: string): Promise<string> {
  await ok(server.send("PUT", `/v1/topics/${name}`, { schema: flightsSchema }));
  return `${server.url}/v1/topics/${name}`;
}

export async function sendJson(method: string, url: string, body?: string): Promise<void> {
  await (
    await ok(fetch(url, { method, body, headers: { "content-type": "application/json" } }))
  ).arrayBuffer();
}

/** Appends one request at a time, so that each thousand rows are a segment. */
export async function fill(url: string, rows: number): Promise<void> {
  for (let sent = 0; sent < rows; sent += 1000) await sendJson("POST", url, thousandFlights);
}
