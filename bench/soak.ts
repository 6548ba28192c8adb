// A mixed load on every feature, with slow and vanishing clients, and then a rest. SOAK_SECONDS sets its length.
// It throws on a 5xx, a lost row, memory that grows or passes the platform's limit, and anything left awake.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { startServer, type TestServer } from "../test/support/server.ts";
import { Upstream } from "../test/support/upstream.ts";
import { formatResults, type Result } from "./report.ts";
import { Clients } from "./soak/clients.ts";
import { workerdUsage } from "./soak/gauges.ts";
import {
  badHabits,
  consume,
  define,
  execute,
  type Habit,
  type Ledger,
  serviceHabits,
  topicHabits,
} from "./soak/load.ts";
import type { Activity, ObjectState } from "./soak/worker.ts";
import { liveBytes } from "./support.ts";

type Check = Result & { readonly holds: boolean };

const seconds = Number(process.env.SOAK_SECONDS ?? 600);
const samples = Math.max(3, Math.round(seconds / 20));
/** The longest wait of a vanished client is 10 s, and an idle object is unloaded after 10 more. */
const [settleMs, restMs] = [12_000, 12_000];
const megabytes = (bytes: number) => `${(bytes / 1e6).toFixed(1)} MB`;

export async function run(): Promise<Result[]> {
  const token = crypto.randomUUID();
  const upstream = await new Upstream(({ body }): Response => {
    upstream.received.length = 0;
    return new Response(String(body), { status: Math.random() < 0.1 ? 503 : 200 });
  }).start();
  const server = await startServer({
    entry: "bench/soak/worker.ts",
    vars: { EDGEFRAME_TOKEN: token },
    miniflare: { inspectorPort: 0 },
  });
  try {
    const clients = new Clients(server, token);
    await define(clients, server.url, upstream.url, token);
    const checks = [...(await underLoad(server, clients)), ...(await atRest(clients))];
    assert.ok(
      checks.every(({ holds }) => holds),
      `The soak failed.\n${formatResults(checks.map(marked))}`,
    );
    return checks;
  } finally {
    await Promise.all([server.stop(), upstream.stop()]);
  }
}

function check(work: string, ours: string, target: string, holds: boolean): Check {
  return { work, ours, peer: "", target, holds };
}

function marked(result: Check): Result {
  return result.holds ? result : { ...result, target: `${result.target}: MISSED` };
}

async function keepUp(habits: readonly Habit[], signal: AbortSignal, errors: string[]): Promise<void> {
  const repeat = async ([pauseMs, act]: Habit) => {
    while (!signal.aborted) {
      await act().catch((error) => errors.push(String(error)));
      await sleep(pauseMs * (0.5 + Math.random()), undefined, { signal }).catch(() => {});
    }
  };
  await Promise.all(habits.map(repeat));
}

async function underLoad(server: TestServer, clients: Clients): Promise<Check[]> {
  const ledger = { appended: 0, consumed: 0 };
  const errors: string[] = [];
  const habits = [...topicHabits(clients, ledger), ...serviceHabits(clients), ...badHabits(clients, ledger)];
  const [before, startedAt] = [workerdUsage(), Date.now()];
  const executorsEnd = new AbortController();
  const executing = keepUp([[20, () => execute(clients)]], executorsEnd.signal, errors);
  const load = keepUp(habits, AbortSignal.timeout(seconds * 1000), errors);
  const live: number[] = [];
  const resident: number[] = [];
  for (let sample = 0.5; sample < samples; sample++) {
    await sleep(startedAt + (sample * seconds * 1000) / samples - Date.now());
    live.push(await liveBytes(server));
    resident.push(workerdUsage().residentBytes);
    console.error(
      `Live ${megabytes(live.at(-1) ?? 0)}, process ${megabytes(resident.at(-1) ?? 0)}, ${errors.length} errors`,
    );
  }
  await load;
  const cores = ((workerdUsage().cpuSeconds - before.cpuSeconds) * 1000) / (Date.now() - startedAt);
  const counts = await settledCounts(clients, ledger);
  executorsEnd.abort();
  await executing;
  for (const error of new Set(errors)) console.error(error);

  const statuses = [...clients.statuses].sort(([a], [b]) => a - b);
  const { codecBytes } = await clients.json<Activity>("GET", "/soak/activity");
  // The server's own count also covers the replies that nobody stayed for.
  const metrics = (await clients.send("GET", "/v1/metrics")).text;
  const faults = metrics.match(/^edgeframe_http_requests_total.*status="5.*/gm) ?? [];
  for (const fault of faults) console.error(fault);
  const peak = Math.max(...live) + codecBytes;
  // Readers that come and go add to any one sample, so it is the floors that are compared.
  const third = Math.floor(samples / 3);
  const [early, late] = [Math.min(...live.slice(third, 2 * third)), Math.min(...live.slice(-third))];
  return [
    check(
      `Replies in ${seconds} s on ${cores.toFixed(2)} cores, beside ${clients.vanished} clients that vanished`,
      `${statuses.map(([status, count]) => `${count} × ${status}`).join(", ")}; ${errors.length} wrong or broken`,
      "No 5xx, none wrong",
      errors.length + faults.length === 0 && statuses.every(([status]) => status < 500),
    ),
    check(
      "Rows acknowledged, stored, consumed, copied and enriched",
      counts.join(", "),
      "All equal",
      new Set(counts).size === 1,
    ),
    check(
      "Most live memory of Worker and objects together, plus the codec's most",
      megabytes(peak),
      "128 MB",
      peak < 128e6,
    ),
    check(
      "Least live memory in the middle and the last third",
      `${megabytes(early)}, ${megabytes(late)}`,
      "Within 3 MB",
      late < early + 3e6,
    ),
  ];
}

/** Once the subscription and the jobs have caught up, or after a minute. */
async function settledCounts(clients: Clients, ledger: Ledger): Promise<number[]> {
  const storedIn = async (topic: string) => {
    const { offsets } = await clients.json<{ offsets: { end: number }[] }>("GET", `/v1/topics/${topic}`);
    return offsets.reduce((rows, { end }) => rows + end, 0);
  };
  for (const deadline = Date.now() + 60_000; ; ) {
    await consume(clients, ledger);
    const { rows: enriched } = await clients.json<{ rows: number }>("GET", "/v1/jobs/enrich");
    const counts = [
      ledger.appended,
      await storedIn("events"),
      ledger.consumed,
      await storedIn("copied"),
      enriched,
    ];
    if (new Set(counts).size === 1 || Date.now() > deadline) return counts;
  }
}

async function atRest(clients: Clients): Promise<Check[]> {
  await sleep(settleMs);
  const before = { ...(await clients.json<Activity>("GET", "/soak/activity")), ...workerdUsage() };
  await sleep(restMs);
  const cores = ((workerdUsage().cpuSeconds - before.cpuSeconds) * 1000) / restMs;
  const after = await clients.json<Activity>("GET", "/soak/activity");
  const [timers, alarms] = [after.timersFired - before.timersFired, after.alarmsRun - before.alarmsRun];
  const objects = await clients.json<ObjectState[]>("GET", "/soak/objects");
  const asked = await clients.json<ObjectState[]>("GET", "/soak/objects");
  assert.ok(
    asked.some(({ wasAwake }) => wasAwake),
    "An object that has just answered must count as awake.",
  );
  const awake = objects.flatMap(({ binding, wasAwake }) => (wasAwake ? [binding] : []));
  const hours = objects.flatMap(({ alarm }) => (alarm === null ? [] : [(alarm - Date.now()) / 3_600_000]));
  const soonest = Math.min(...hours);
  return [
    check(
      `Timers and alarms in ${restMs / 1000} s of rest`,
      `${timers}, ${alarms}`,
      "None",
      timers + alarms === 0,
    ),
    check("CPU at rest", `${(100 * cores).toFixed(1)}% of a core`, "Under 2%", cores < 0.02),
    check(
      "Objects awake",
      `${awake.length} of ${objects.length} ${[...new Set(awake)]}`.trim(),
      "None",
      awake.length === 0,
    ),
    // Idempotency keys and the results of asynchronous calls are kept for a day.
    check(
      "Alarms left armed",
      `${hours.length}, the first in ${soonest.toFixed(1)} h`,
      "Only for expiries",
      soonest > 12,
    ),
  ];
}
