// The console's size, and how it answers while a topic takes 10,000 rows a second. The peer is the same page on the
// same topic at rest.
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import type { Page } from "playwright-core";
import { createClient } from "../client/index.ts";
import { launchChromium } from "../test/console/browser.ts";
import { datasets } from "../test/support/datasets.ts";
import { startServer, type TestServer } from "../test/support/server.ts";
import { formatSpread, type Result, spreadOf } from "./report.ts";
import { ok } from "./support.ts";

const seconds = 10;
const appendsPerSecond = 20;
const rowsPerAppend = 500;

/** Runs in the page. A click is timed from the browser's own stamp on it to the end of the next frame. */
const recorder = `{
  const seen = { frames: [], clicks: [], tails: new Set() };
  const onFrame = (at) => {
    seen.frames.push(at);
    seen.tails.add(document.querySelector(".data td").textContent);
    if (window.seen === seen) requestAnimationFrame(onFrame);
  };
  requestAnimationFrame(onFrame);
  onclick = ({ timeStamp }) =>
    requestAnimationFrame(() => setTimeout(() => seen.clicks.push(performance.now() - timeStamp)));
  window.seen = seen;
}`;

interface Seen {
  readonly frames: number[];
  readonly clicks: number[];
  /** How many different newest rows the tail has shown. */
  readonly tails: number;
}

export async function run(): Promise<Result[]> {
  const browser = await launchChromium();
  let server: TestServer | undefined;
  try {
    server = await startServer();
    return [await size(server), ...(await tailing(server, await browser.newPage()))];
  } finally {
    await Promise.all([browser.close(), server?.stop()]);
  }
}

async function size(server: TestServer): Promise<Result> {
  const page = await (await ok(server.fetch("/console"))).arrayBuffer();
  const ours = `${(gzipSync(page).length / 1000).toFixed(1)} KB`;
  return { work: "The whole console, gzipped", ours, peer: "", target: "under 100 KB" };
}

async function tailing(server: TestServer, page: Page): Promise<Result[]> {
  const flights = datasets.find(({ name }) => name === "flights-20k");
  if (!flights) throw new Error("The flights are missing.");
  const topic = createClient({ url: server.url }).topic("flights");
  await topic.define({ schema: flights.ddl, partitions: 4, key: "origin" });
  const body = flights.ndjson().split("\n", rowsPerAppend).join("\n");
  const append = async () => (await ok(server.send("POST", `${topic.path}/rows`, body))).arrayBuffer();
  await append();
  await page.goto(`${server.url}/console#/topics/flights`);
  await page.locator(".data").waitFor();

  const atRest = await watch(page);
  const [loaded, rate] = await Promise.all([watch(page), appendSteadily(append)]);
  if (loaded.tails < seconds / 2)
    throw new Error(`The tail moved only ${loaded.tails} times in ${seconds} s.`);

  const work = `Console, tailing ${Math.round(rate).toLocaleString("en-US")} rows/s`;
  const [clicks, clicksAtRest] = [spreadOf(loaded.clicks), spreadOf(atRest.clicks)];
  const [frames, framesAtRest] = [framesOf(loaded), framesOf(atRest)];
  return [
    {
      work: `${work}: click to next frame`,
      ours: formatSpread(clicks, "ms"),
      peer: `at rest: ${formatSpread(clicksAtRest, "ms")}`,
      ratio: clicksAtRest.median / clicks.median,
      target: "under 100 ms at 10,000 rows/s",
    },
    {
      work: `${work}: frames`,
      ours: frames.text,
      peer: `at rest: ${framesAtRest.text}`,
      ratio: frames.rate / framesAtRest.rate,
    },
  ];
}

/** Clicks on the page ten times a second. */
async function watch(page: Page): Promise<Seen> {
  await page.evaluate(recorder);
  for (const end = performance.now() + 1000 * seconds; performance.now() < end; await sleep(100)) {
    await page.mouse.click(5, 200);
  }
  return page.evaluate("({ ...seen, tails: seen.tails.size })");
}

/** Keeps to the clock whatever the replies do, and gives the rows a second that were durable. */
async function appendSteadily(append: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  const count = seconds * appendsPerSecond;
  await Promise.all(
    Array.from({ length: count }, (_, index) => sleep((1000 * index) / appendsPerSecond).then(append)),
  );
  return (1000 * count * rowsPerAppend) / (performance.now() - began);
}

function framesOf({ frames }: Seen): { rate: number; text: string } {
  const gaps = frames.slice(1).map((at, index) => at - (frames[index] ?? at));
  const rate = (1000 * gaps.length) / gaps.reduce((sum, gap) => sum + gap, 0);
  return { rate, text: `${rate.toFixed(1)}/s, longest gap ${Math.max(...gaps).toFixed(0)} ms` };
}
