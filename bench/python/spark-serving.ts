// How long a caller waits for a Spark query, on one connection.
import { mkdtempDisposable } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { preparePython, requireJava } from "../../scripts/python-env.ts";
import { startServer, type TestServer } from "../../test/support/server.ts";
import { formatSpread, type Result, spreadOf } from "../report.ts";
import { ok } from "../support.ts";
import { Program } from "./program.ts";

const queries = {
  "spark-hello": "hello as a Spark query with parse_request, median",
  "typed-hello": "The same, parsed by the endpoint's schema",
};

export async function measureSparkServing(): Promise<Result[]> {
  await requireJava();
  const python = await preparePython();
  await using running = new AsyncDisposableStack();
  const folder = running.use(await mkdtempDisposable(join(tmpdir(), "edgeframe-spark-")));
  const server = running.adopt(await startServer(), (started) => started.stop());
  const spark = running.use(new Program(python, "bench/python/spark_session.py", [folder.path], server.url));
  const results: Result[] = [];
  for (const [endpoint, work] of Object.entries(queries)) {
    await spark.ask(`serve ${endpoint}`);
    const ours = formatSpread(spreadOf(await latencies(server, `/v1/serve/${endpoint}`)), "ms");
    results.push({ work, ours, peer: "" });
  }
  return results;
}

async function latencies(server: TestServer, path: string): Promise<number[]> {
  const [warmUps, calls] = [5, 15];
  const figures: number[] = [];
  while (figures.length < warmUps + calls) {
    const start = performance.now();
    const answer = await (await ok(server.send("POST", path, { foo: "hello", bar: 3 }))).text();
    figures.push(performance.now() - start);
    if (answer !== '{"fooLength":5}') throw new Error(`${path} answers ${answer}.`);
  }
  return figures.slice(warmUps);
}
