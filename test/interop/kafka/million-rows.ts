// The flow of kafka.test.ts at full size: `npx node test/interop/kafka/million-rows.ts [rows] [kills]`.
import { Broker } from "./broker.ts";

await import("../../../scripts/build-wasm.ts");
const { runFlow } = await import("./flow.ts");

const [rows = 1_000_000, kills = 8] = process.argv.slice(2).map(Number);
const broker = new Broker();
try {
  const log = (step: string) => console.log(`${process.uptime().toFixed(0).padStart(4)} s  ${step}`);
  const report = await runFlow(await broker.create(), rows, kills, log);
  console.log(`${rows} rows agree in the table, the topic and Kafka.`, report);
} finally {
  await broker.stop();
}
