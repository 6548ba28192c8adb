// `npm run bench` runs every suite, and `npm run bench -- codec appends` those that it names.
import { formatResults, type Result } from "./report.ts";

const suites = [
  "codec",
  "native",
  "start",
  "appends",
  "streams",
  "serving",
  "transforms",
  "jobs",
  "command",
  "python",
  "operate",
  "console",
  "scaling",
  "soak",
];

const asked = process.argv.slice(2);
const unknown = asked.find((name) => !suites.includes(name));
if (unknown !== undefined) {
  console.error(`There is no suite "${unknown}". The suites are ${suites.join(", ")}.`);
  process.exit(2);
}

await import("../scripts/build.ts");
for (const name of asked.length > 0 ? asked : suites) {
  console.error(`Measuring ${name}…`);
  const suite: { run(): Promise<Result[]> } = await import(`./${name}.ts`);
  console.log(`\n${formatResults(await suite.run())}\n`);
}
