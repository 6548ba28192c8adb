import { type IncomingMessage, request } from "node:http";
import { finished } from "node:stream/promises";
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

/** By node:http, since fetch would add as much to a latency as the server takes. */
export function open(method: string, url: string, body?: string): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    request(url, { method, headers: { "content-type": "application/json" } }, (response) => {
      if (Number(response.statusCode) < 300) resolve(response);
      else reject(new Error(`${method} ${url} gave ${response.statusCode}.`));
    })
      .on("error", reject)
      .end(body);
  });
}

export async function sendJson(method: string, url: string, body?: string): Promise<void> {
  await finished((await open(method, url, body)).resume());
}

/** Appends one request at a time, so that each thousand rows are a segment. */
export async function fill(url: string, rows: number): Promise<void> {
  for (let sent = 0; sent < rows; sent += 1000) await sendJson("POST", url, thousandFlights);
}
