import { type Command, Option } from "commander";
import { amount, examples, lazy, wholeNumber, withReadingFlags } from "./flags.ts";

const fileHelp = "JSON, NDJSON or Arrow, gzipped or not; - is stdin";
const [KiB, MiB] = [1024, 1024 * 1024];
const bytes = amount(
  { "": 1, k: KiB, kb: KiB, kib: KiB, m: MiB, mb: MiB, mib: MiB },
  "Give a size such as 512k or 4m.",
);

function packetSize(mebibytes: number): Option {
  return new Option("--packet-size <bytes>", "about how much goes in one request")
    .argParser(bytes)
    .default(mebibytes * MiB, `${mebibytes}m`);
}

function withViewFlags(command: Command): Command {
  return command
    .option("--columns <names>", "these columns only, with commas between", (text) => text.split(","))
    .option("--meta", "add _partition, _offset and _timestamp")
    .option("--partition <number>", "one partition only", wholeNumber(0))
    .option("--limit <rows>", "stop after this many rows", wholeNumber(0));
}

export function addRowCommands(program: Command): void {
  program.commandsGroup("Rows:");

  withReadingFlags(program.command("push"))
    .summary("append a file's rows to a topic")
    .description(
      "Append a file's rows to a topic, in order. A missing topic is made from the inferred schema. " +
        "Run again within 24 hours on the same file, with at most its bad rows mended, it adds only the rows " +
        "that are missing. A file that has grown is another file: push only its new lines.",
    )
    .argument("<topic>")
    .argument("<file>", fileHelp)
    .option("--schema <ddl>", "for a missing topic, in place of the inferred schema")
    .option("--partitions <number>", "for a missing topic", wholeNumber(1))
    .option("--key <column>", "for a missing topic: the column that picks a row's partition")
    .option("--id <text>", "names this push (default: the file's path); a new one adds the same rows again")
    .addOption(packetSize(8))
    .addHelpText(
      "after",
      examples("push flights flights.json", "push logs - --mode dropmalformed < app.ndjson.gz"),
    )
    .action(lazy(async () => (await import("../actions/push.ts")).push));

  withViewFlags(program.command("pull"))
    .description("write out the rows of a topic or a table")
    .argument("<name>")
    .argument("[file]", "the same as --output")
    .option("-o, --output <file>", "a file, which appears whole or not at all; .gz is gzipped")
    .addOption(
      new Option("--format <format>", "by default the file's, or NDJSON").choices([
        "ndjson",
        "json",
        "arrow",
      ]),
    )
    .option("--since <time>", "rows that arrived at this ISO time or later")
    .option("--until <time>", "rows that arrived before it")
    .option("--start <offset>", "the first offset in the partition", wholeNumber(0))
    .option("--end <offset>", "the offset after the last", wholeNumber(0))
    .addHelpText(
      "after",
      examples("pull flights --columns origin,delay | head", "pull flights -o flights.arrow"),
    )
    .action(lazy(async () => (await import("../actions/pull.ts")).pull));

  withViewFlags(program.command("tail"))
    .description("print a topic's rows as they come, as NDJSON")
    .argument("<topic>")
    .option("-n, --last <rows>", "begin this far before the end of each partition", wholeNumber(0), 10)
    .addOption(
      new Option("--from <place>", "begin at the first row, or with new ones").choices([
        "earliest",
        "latest",
      ]),
    )
    .addHelpText("after", examples("tail clicks", "tail clicks --from latest --limit 1 --meta"))
    .action(lazy(async () => (await import("../actions/tail.ts")).tail));

  withReadingFlags(program.command("transform"))
    .description("send a file's rows through a transform, and write each with its output or its error")
    .argument("<name>")
    .argument("<file>", fileHelp)
    .option("-o, --output <file>", "an NDJSON file, which appears whole or not at all; .gz is gzipped")
    .addOption(packetSize(4))
    .addHelpText("after", examples("transform geocode places.json -o located.ndjson"))
    .action(lazy(async () => (await import("../actions/transform.ts")).transform));

  withReadingFlags(program.command("infer"))
    .description("print the schema of a file's rows; this needs no server")
    .argument("<file>", fileHelp)
    .addHelpText("after", examples("infer flights.json", "infer flights.json --json"))
    .action(lazy(async () => (await import("../actions/infer.ts")).infer));
}
