// A long run of the checker in test/faults: `npx node scripts/faults.ts --kills 100 --seed 7`.
import { mkdtemp, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { check } from "../test/faults/check.ts";
import { runWithKills } from "../test/faults/run.ts";

const { values } = parseArgs({
  options: { kills: { type: "string", default: "100" }, seed: { type: "string", default: "1" } },
});
if (!/^\d+$/.test(values.kills) || !/^\d+$/.test(values.seed)) {
  console.error("--kills and --seed take whole numbers.");
  process.exit(2);
}

await import("./build-wasm.ts");
const history = await runWithKills(Number(values.kills), Number(values.seed));
const anomalies = check(history);
const { writes, log, deliveries } = history;
console.log(
  `${values.kills} kills, ${writes.length} appends, ${log.length} rows and ${deliveries.length} leases.`,
);
console.log(`${anomalies.length} anomalies.`);
if (anomalies.length > 0) {
  for (const { kind, detail } of anomalies.slice(0, 20)) console.log(`${kind}: ${detail}`);
  const file = join(await mkdtemp(join(tmpdir(), "edgeframe-faults-")), "history.json");
  await writeFile(file, JSON.stringify(history));
  console.log(`The history is in ${file}.`);
  process.exitCode = 1;
}
