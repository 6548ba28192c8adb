// The codec in workerd against native JSON readers, each on one thread with the schema given.
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseSchema, struct, t } from "../schema/index.ts";
import { preparePython } from "../scripts/python-env.ts";
import { readArrow } from "../test/support/arrow.ts";
import { reread } from "../test/support/codec.ts";
import { type Dataset, datasets } from "../test/support/datasets.ts";
import { startServer } from "../test/support/server.ts";
import { ArrowWriter } from "../wasm/index.ts";
import { ask, load, versus } from "./codec.ts";
import { Program } from "./python/program.ts";
import { compare, type Result } from "./report.ts";

/** The peers are spared what pyarrow cannot do: they keep dates as text, and get numeric titles in quotes. */
async function writeForPeers(folder: string, { name, ddl, ndjson }: Dataset): Promise<void> {
  const fields = parseSchema(ddl).fields.map((field) =>
    field.type.kind === "date" || field.type.kind === "timestamp" ? { ...field, type: t.string } : field,
  );
  await writeFile(join(folder, `${name}.arrows`), new ArrowWriter(struct(fields)).end());
  await writeFile(join(folder, `${name}.ndjson`), ndjson().replace(/"Title":(\d+)/g, '"Title":"$1"'));
}

export async function run(): Promise<Result[]> {
  const folder = await mkdtemp(join(tmpdir(), "edgeframe-native-"));
  await using peers = new Program(await preparePython(), "bench/native/readers.py", [folder]);
  const server = await startServer({ entry: "bench/workers/codec.ts" });
  try {
    const results: Result[] = [];
    for (const dataset of datasets) {
      const { name, ddl, ndjson } = dataset;
      await writeForPeers(folder, dataset);
      await load(server, ddl, ndjson());
      const { ours, ...theirs } = await compare({
        ours: () => ask(server, "/read"),
        duckdb: () => peers.ask(`duckdb ${name}`),
        pyarrow: () => peers.ask(`pyarrow ${name}`),
      });
      const expected = reread(ddl, ndjson()).join();
      for (const [peer, rate] of Object.entries(theirs)) {
        const { lines } = readArrow(ddl, await readFile(join(folder, `${name}.${peer}.arrows`)));
        if (lines.join() !== expected) throw new Error(`${peer} and the codec disagree on ${name}.`);
        results.push(versus(`NDJSON to Arrow, ${name}`, ours, peer, rate, "1.5x"));
      }
    }
    return results;
  } finally {
    await server.stop();
    await rm(folder, { recursive: true });
  }
}
