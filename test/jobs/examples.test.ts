import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { datasets } from "../support/datasets.ts";
import { useServer } from "../support/harness.ts";
import { TestTopic } from "../support/topics.ts";
import { define, newJob, TestJob } from "./support.ts";

const printed: string[] = [];
const server = useServer({
  entry: "examples/jobs/worker.ts",
  miniflare: { handleStructuredLogs: ({ message }: { message: string }) => void printed.push(message) },
});

test("the jobs example finds and prints the fevers", async () => {
  await new TestTopic(server, "readings").append([
    { patient: "a", value: 36.6, unit: "C" },
    { patient: "b", value: 104, unit: "F" },
    { patient: "c", value: 310, unit: "K" },
  ]);
  await new TestJob(server, "find-fevers").reaches({ rows: 1, failed: 1, lag: 0 });
  expect(await new TestTopic(server, "bad-readings").rows("columns=error")).toEqual([
    { error: "The unit K is neither C nor F." },
  ]);
  await expect.poll(() => printed).toContain('fevers: {"patient":"b","celsius":40}');
});

test("the tables example is read by its script, and by a job", async () => {
  const serving = spawn(process.execPath, ["examples/tables/server.ts"], {
    env: { PORT: "0" },
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => void serving.kill());
  const url = String(await once(serving.stdout, "data")).trim();

  const flights = datasets.find(({ name }) => name === "flights-20k")?.rows() ?? [];
  const late = flights.filter(({ origin, delay }) => origin === "SFO" && Number(delay) > 15);
  const { stdout } = await promisify(execFile)(process.execPath, ["examples/tables/read.ts", url]);
  expect(stdout).toBe(`${late.length} flights from SFO were over 15 minutes late.\n`);

  const table = await define(server, "tables", { options: { "http.url": url } });
  await (await newJob(server, { source: { table }, sink: { topic: "loaded" } })).reaches({
    state: "done",
    rows: 20_000,
  });
});
