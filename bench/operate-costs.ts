// Three typical loads, metered for a short while and priced for a month. docs/deploying.md has the results.
import { setTimeout as sleep } from "node:timers/promises";
import { startServer, type TestServer } from "../test/support/server.ts";
import { Upstream } from "../test/support/upstream.ts";
import type { Result } from "./report.ts";
import { ok } from "./support.ts";
import type { Usage } from "./workers/operate-metered.ts";

const seconds = 12;
const perSecond = 10;
const secondsInMonth = 30 * 86_400;
const gigabytesPerObject = 0.128;

/** The Workers Paid plan: what its $5 includes, and the price of a million more. */
const prices = {
  workerRequests: { included: 10e6, perMillion: 0.3 },
  objectRequests: { included: 1e6, perMillion: 0.15 },
  rowsRead: { included: 25e9, perMillion: 0.001 },
  rowsWritten: { included: 50e6, perMillion: 1 },
  gigabyteSeconds: { included: 400_000, perMillion: 12.5 },
};

function dollars(usage: Usage, ms: number): string {
  const amounts = { ...usage, gigabyteSeconds: (ms / 1000) * gigabytesPerObject };
  const charges = Object.entries(prices).map(
    ([name, { included, perMillion }]) =>
      (Math.max(0, amounts[name as keyof typeof prices] - included) * perMillion) / 1e6,
  );
  return `$${charges.reduce((total, charge) => total + charge, 5).toFixed(2)}`;
}

function priced(work: string, measured: Usage, times: number): Result {
  const month = { ...measured };
  for (const name of Object.keys(month) as (keyof Usage)[]) month[name] *= times;
  const short = (figure: number) =>
    figure.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 3 });
  const ours = [
    `${short(month.workerRequests)} Worker and ${short(month.objectRequests)} object requests`,
    `${short(month.rowsWritten)} rows written`,
    `${short(month.busyMs / 3_600_000)} h busy and ${short(month.awakeMs / 3_600_000)} h awake`,
    `${dollars(month, month.busyMs)} to ${dollars(month, month.awakeMs)}`,
  ];
  return { work: `A month of ${work}`, ours: ours.join("; "), peer: "" };
}

const event = (n: number) => ({ user: `user-${n}`, page: `/products/${n}`, at: "2026-01-31T00:47:00Z" });
const eventSchema = "user STRING, page STRING, at TIMESTAMP";
const events = (count: number) => Array.from({ length: count }, (_, n) => event(n));

async function send<Body>(server: TestServer, method: string, path: string, body?: unknown): Promise<Body> {
  const text = await (await ok(server.send(method, path, body))).text();
  return JSON.parse(text || "null");
}

const usageOf = (server: TestServer) => send<Usage>(server, "GET", "/usage");

/** Makes `request` at a steady rate, while `consume` runs over and over. */
async function steadily(
  server: TestServer,
  request: () => Promise<unknown>,
  consume: () => Promise<void>,
): Promise<Usage> {
  let isRunning = true;
  const consuming = (async () => {
    while (isRunning) await consume();
  })();
  const atRate = (duration: number) =>
    Promise.all(
      Array.from({ length: duration * perSecond }, (_, n) => sleep((n * 1000) / perSecond).then(request)),
    );
  // The first second makes the objects and their tables.
  await atRate(1);
  await usageOf(server);
  await atRate(seconds);
  const usage = await usageOf(server);
  isRunning = false;
  await consuming;
  return usage;
}

async function ingest(server: TestServer): Promise<Result> {
  const [topic, subscription] = ["/v1/topics/events", "/v1/topics/events/subscriptions/reader"];
  await send(server, "PUT", topic, { schema: eventSchema });
  await send(server, "PUT", subscription, {});
  const usage = await steadily(
    server,
    () => send(server, "POST", `${topic}/rows`, events(100)),
    async () => {
      const pause = sleep(1000);
      const fetched = await ok(server.send("POST", `${subscription}/fetch`));
      await fetched.text();
      const lease = fetched.headers.get("edgeframe-lease");
      if (lease) await send(server, "POST", `${subscription}/ack`, { lease });
      await pause;
    },
  );
  return priced("10 appends of 100 rows a second, fetched each second", usage, secondsInMonth / seconds);
}

async function model(server: TestServer): Promise<Result> {
  const endpoint = "/v1/endpoints/model";
  await send(server, "PUT", endpoint, { schema: eventSchema });
  const usage = await steadily(
    server,
    () => send(server, "POST", "/v1/serve/model", event(1)),
    async () => {
      const leased = await send<{ _id: string }[] | null>(
        server,
        "POST",
        `${endpoint}/lease?waitMs=1000&format=json`,
      );
      if (!leased) return;
      await sleep(50);
      await send(
        server,
        "POST",
        `${endpoint}/replies`,
        leased.map(({ _id }) => ({ _id, reply: { score: 1 } })),
      );
    },
  );
  return priced("10 calls a second to an executor that takes 50 ms", usage, secondsInMonth / seconds);
}

async function enrich(server: TestServer): Promise<Result> {
  const rows = 600;
  const upstream = await new Upstream(() => sleep(100, { score: 1 })).start();
  try {
    await send(server, "PUT", "/v1/topics/input", { schema: eventSchema });
    await send(server, "POST", "/v1/topics/input/rows", events(rows));
    await send(server, "PUT", "/v1/transforms/score", { url: upstream.url, output: "score INT" });
    await usageOf(server);
    await send(server, "PUT", "/v1/jobs/enrich", {
      source: { topic: "input" },
      transform: "score",
      sink: { topic: "output" },
    });
    // Asking the job would count, so this watches the upstream for as long as it can.
    const deadline = Date.now() + 120_000;
    while (upstream.received.length < rows && Date.now() < deadline) await sleep(20);
    while ((await send<{ rows: number }>(server, "GET", "/v1/jobs/enrich")).rows < rows) {
      if (Date.now() > deadline) throw new Error("The job did not finish.");
      await sleep(200);
    }
    const usage = { ...(await usageOf(server)), workerRequests: 0 };
    return priced("a job of 1M rows a day, each a call of 100 ms", usage, 30e6 / rows);
  } finally {
    await upstream.stop();
  }
}

export async function measureCosts(): Promise<Result[]> {
  const results: Result[] = [];
  for (const load of [ingest, model, enrich]) {
    const server = await startServer({ entry: "bench/workers/operate-metered.ts" });
    results.push(await load(server).finally(() => server.stop()));
  }
  return results;
}
