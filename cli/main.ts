#!/usr/bin/env node
// commands/ only declares flags and help. Each loads its file of actions/ when it runs, so that help is quick.
import { Command } from "commander";
import { addCallCommands } from "./commands/calls.ts";
import { addDefinitionCommands } from "./commands/definitions.ts";
import { examples } from "./commands/flags.ts";
import { addProjectCommands } from "./commands/project.ts";
import { addRowCommands } from "./commands/rows.ts";
import { ownPackage } from "./own-package.ts";
import { exitCodesHelp, fail, hideSecrets } from "./terminal/exit.ts";

const program = new Command("edgeframe")
  .description("Typed rows over HTTP, on Cloudflare Workers")
  .version(ownPackage.version)
  .option("--url <url>", "the server (default: $EDGEFRAME_URL, or http://127.0.0.1:8787)")
  .option("--token <token>", "its token (default: $EDGEFRAME_TOKEN)")
  .option("--json", "print JSON, for scripts")
  .option("-q, --quiet", "print only errors and warnings")
  .configureHelp({ showGlobalOptions: true })
  .configureOutput({ outputError: (text, write) => write(hideSecrets(text)) })
  .exitOverride()
  .addHelpText(
    "after",
    examples("serve", "push flights flights.json", "pull flights --limit 5") + exitCodesHelp,
  );

addProjectCommands(program);
addRowCommands(program);
addDefinitionCommands(program);
addCallCommands(program);

// A reader such as `head` leaves once it has enough.
process.stdout.on("error", (error: NodeJS.ErrnoException) =>
  error.code === "EPIPE" ? process.exit(0) : fail(error),
);
process.stderr.on("error", () => {});

await program.parseAsync().catch(fail);
