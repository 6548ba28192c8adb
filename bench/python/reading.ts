// A million rows from a topic, against the same rows from a local file of NDJSON.
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { formatBytes } from "../../schema/index.ts";
import { preparePython, requireJava } from "../../scripts/python-env.ts";
import { datasets } from "../../test/support/datasets.ts";
import { startServer, type TestServer } from "../../test/support/server.ts";
import { compare, formatSpread, type Result } from "../report.ts";
import { ok } from "../support.ts";
import { Program } from "./program.ts";

const million = 1_000_000;
const flights = datasets.filter(({ name }) => name.startsWith("flights"));

export async function measureClientReads(): Promise<Result[]> {
  const python = await preparePython();
  return withFlights(async (server, folder) => {
    const start = () => new Program(python, "bench/python/client_reads.py", [folder], server.url);
    await using reader = start();
    const results = await compareReads(reader, "The Python client", "pyarrow.json", "3x", 9);

    const peakOf = async (topic: string) => {
      await using fresh = start();
      return formatBytes(await fresh.ask(`peak ${topic}`));
    };
    const small = await peakOf("flights-20k");
    await appendFlights(server, "flights-20k", 9 * million);
    const ours = `${small} for 1 million rows; ${await peakOf("flights-20k")} for 10 million`;
    return [
      ...results,
      { work: "What a read allocates at its peak, in Python and Arrow", ours, peer: "", target: "flat" },
    ];
  });
}

export async function measureSparkReads(): Promise<Result[]> {
  await requireJava();
  const python = await preparePython();
  return withFlights(async (server, folder) => {
    await using spark = new Program(python, "bench/python/spark_session.py", [folder], server.url);
    return await compareReads(spark, "Spark", "spark.read.json", "1x", 3);
  });
}

async function compareReads(reader: Program, who: string, peer: string, target: string, rounds: number) {
  const results: Result[] = [];
  for (const { name } of flights) {
    const { topic, file } = await compare(
      { topic: () => reader.ask(`topic ${name}`), file: () => reader.ask(`file ${name}`) },
      rounds,
    );
    results.push({
      work: `${who} reads 1 million rows of ${name}`,
      ours: formatSpread(topic, "ms"),
      peer: `${peer}: ${formatSpread(file, "ms")}`,
      ratio: file.median / topic.median,
      target,
    });
  }
  return results;
}

/** Each data set, repeated to a million rows, is a topic and a file of that name. */
async function withFlights(measure: (server: TestServer, folder: string) => Promise<Result[]>) {
  const folder = await mkdtemp(join(tmpdir(), "edgeframe-flights-"));
  const server = await startServer();
  try {
    for (const { name, ddl } of flights) {
      await ok(server.send("PUT", `/v1/topics/${name}`, { schema: ddl }));
      await appendFlights(server, name, million);
      await writeFile(join(folder, name), await (await ok(server.fetch(`/v1/topics/${name}/rows`))).bytes());
    }
    return await measure(server, folder);
  } finally {
    await server.stop();
    await rm(folder, { recursive: true });
  }
}

async function appendFlights(server: TestServer, name: string, rows: number): Promise<void> {
  const body = new TextEncoder().encode(flights.find((dataset) => dataset.name === name)?.ndjson());
  for (let done = 0; done < rows; ) {
    const reply = await ok(server.send("POST", `/v1/topics/${name}/rows`, body));
    done += (await reply.json<{ rows: number }>()).rows;
  }
}
