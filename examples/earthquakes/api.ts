// A web API that names the nearest US airport, with the habits of a real one: it takes its time, limits its
// callers, and now and then fails for no reason.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

const callsPerSecond = 1000;
const latencyMs = 20;
const failEvery = 100;
const rangeKm = 300;
const earthRadiusKm = 6371;

interface Place {
  readonly latitude: number;
  readonly longitude: number;
}

const file = join(import.meta.dirname, "../../node_modules/vega-datasets/data/airports.csv");
// Only the first column and the last two are read, which are never quoted.
const airports = readFileSync(file, "utf8")
  .trim()
  .split("\n")
  .slice(1)
  .map((line) => line.split(","))
  .map((cells) => ({ code: cells[0], latitude: Number(cells.at(-2)), longitude: Number(cells.at(-1)) }));

function distanceKm(from: Place, to: Place): number {
  const radians = Math.PI / 180;
  const haversine = (degrees: number) => Math.sin((degrees * radians) / 2) ** 2;
  const narrowing = Math.cos(from.latitude * radians) * Math.cos(to.latitude * radians);
  const share = haversine(to.latitude - from.latitude) + narrowing * haversine(to.longitude - from.longitude);
  return 2 * earthRadiusKm * Math.asin(Math.sqrt(share));
}

function nearest(query: URLSearchParams): [status: number, body: object] {
  const place = {
    latitude: Number(query.get("lat") ?? "none"),
    longitude: Number(query.get("lon") ?? "none"),
  };
  if (Number.isNaN(place.latitude + place.longitude)) return [400, { error: "Give lat and lon in degrees." }];
  const distances = airports.map((airport) => distanceKm(place, airport));
  const km = Math.min(...distances);
  if (km > rangeKm) return [404, { error: `No US airport within ${rangeKm} km.` }];
  return [200, { airport: airports[distances.indexOf(km)]?.code, km: Math.round(km) }];
}

/** Serves `GET /nearest?lat=&lon=` on loopback. */
export async function startApi(port = 0) {
  const counts = { calls: 0, throttled: 0, failed: 0 };
  let window = { second: 0, calls: 0 };

  function answer(target: string): [status: number, body: object] {
    const second = Math.floor(Date.now() / 1000);
    if (window.second !== second) window = { second, calls: 0 };
    counts.calls++;
    if (++window.calls > callsPerSecond) {
      counts.throttled++;
      return [429, { error: "Too many calls." }];
    }
    if (counts.calls % failEvery === 0) {
      counts.failed++;
      return [503, { error: "Try again." }];
    }
    return nearest(new URLSearchParams(target.split("?")[1]));
  }

  const server = createServer(async (request, response) => {
    const [status, body] = answer(request.url ?? "");
    await setTimeout(latencyMs);
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { url, counts, stop: () => server.close() };
}

if (import.meta.main) console.log(`Serving ${(await startApi(8790)).url}/nearest`);
