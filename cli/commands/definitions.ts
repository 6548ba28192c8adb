import type { Command } from "commander";
import type { Kind } from "../../client/index.ts";
import { examples, lazy, wholeNumber } from "./flags.ts";

const actions = () => import("../actions/definitions.ts");

export function addDefinitionCommands(program: Command): void {
  program.commandsGroup("Definitions:");

  addKind(program, "topics", `--schema 'user STRING, at TIMESTAMP' --partitions 4 --key user`)
    .define.option("--schema <ddl>", "the rows' columns and types")
    .option("--partitions <number>", "how many partitions", wholeNumber(1))
    .option("--key <column>", "the column that picks a row's partition");

  addKind(program, "tables", `'{"options": {"http.url": "https://example.com/tables/sales"}}'`);

  addKind(program, "transforms", `'{"url": "https://example.com/geocode/{city}", "method": "GET"}'`);

  addKind(program, "endpoints", `--schema 'text STRING'`)
    .define.option("--schema <ddl>", "what a request holds")
    .option("--transform <name>", "the transform that answers; without one, executors do")
    .option("--public", "anyone may call it, without a token");

  const jobs = addKind(program, "jobs", "--from places --transform geocode --to located");
  const topic = (name: string) => ({ topic: name });
  jobs.define
    .option("--from <topic>", "the source", topic)
    .option("--to <topic>", "the sink", topic)
    .option("--transform <name>", "the transform between them");
  for (const [verb, description] of [
    ["pause", "stop a job where it is"],
    ["resume", "let a paused or failed job go on"],
    ["wait", "wait until a job has ended, or caught up with its topic"],
  ] as const) {
    jobs.group
      .command(verb)
      .description(description)
      .argument("<name>")
      .addHelpText("after", examples(`jobs ${verb} example`))
      .action(lazy(async () => (await import("../actions/jobs.ts"))[verb]));
  }
}

function addKind(program: Command, kind: Kind, definition: string): { group: Command; define: Command } {
  const noun = kind.slice(0, -1);
  const defining = `${kind} define example ${definition}`;
  const group = program
    .command(kind)
    .description(
      `list, show, define and delete ${kind}${kind === "jobs" ? "; pause, resume and await them" : ""}`,
    )
    .addHelpText("after", examples(kind, defining, `${kind} show example --json`));
  group
    .command("list", { isDefault: true })
    .description(`list the ${kind}; this is the default`)
    .action(lazy(async () => (await actions()).list.bind(null, kind)));
  group
    .command("show")
    .description("print a definition, and its state")
    .argument("<name>")
    .action(lazy(async () => (await actions()).show.bind(null, kind)));
  const define = group
    .command("define")
    .alias("create")
    .description(`make the ${noun}, or replace its definition`)
    .argument("<name>")
    .argument("[options]", "those of the HTTP API: JSON, @file or - for stdin; flags come on top")
    .addHelpText("after", examples(defining, `${kind} define example @${noun}.json`))
    .action(lazy(async () => (await actions()).define.bind(null, kind)));
  group
    .command("delete")
    .description(kind === "topics" ? "delete the topic, with its rows" : `delete the ${noun}`)
    .argument("<name>")
    .action(lazy(async () => (await actions()).remove.bind(null, kind)));
  return { group, define };
}
