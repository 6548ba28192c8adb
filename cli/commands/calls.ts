import { type Command, Option } from "commander";
import { amount, examples, lazy } from "./flags.ts";

const seconds = amount(
  { "": 1, s: 1, m: 60, h: 3600, d: 86_400 },
  "Give a time such as 90s, 15m, 12h or 30d.",
);

export function addCallCommands(program: Command): void {
  program.commandsGroup("Calls and access:");

  program
    .command("call")
    .description("call an endpoint, and print its reply")
    .argument("<endpoint>")
    .argument("[body]", "text, @file or - for stdin")
    .option("-X, --method <method>", "by default POST with a body, and GET without")
    .option("-H, --header <header>", '"Name: value"; may be repeated', (next, all: string[] = []) => [
      ...all,
      next,
    ])
    .option("--path <path>", "a path below the endpoint, with its query")
    .option("--async", "have the request stored, and print its id")
    .addOption(new Option("--result <id>", "wait for the reply to a stored request").conflicts("async"))
    .addHelpText("after", examples(`call hello '{"foo": "hello"}'`, "call classify @photo.jpg --async"))
    .action(lazy(async () => (await import("../actions/call.ts")).call));

  program
    .command("token")
    .description("make a token with fewer rights; this needs the root token")
    .argument(
      "<scopes...>",
      "read, write, invoke, execute or admin, then :<kind>/<name>; a name may end in *",
    )
    .addOption(new Option("--expires-in <time>", "such as 15m or 30d").argParser(seconds).default(3600, "1h"))
    .addHelpText("after", examples("token write:topics/clicks --expires-in 30d", "token 'read:topics/*'"))
    .action(lazy(async () => (await import("../actions/token.ts")).token));

  program
    .command("smoke")
    .description("check that a server works, with a topic, a job and an endpoint that it then deletes")
    .addHelpText("after", examples("smoke --url https://edgeframe.example.workers.dev"))
    .action(lazy(async () => (await import("../actions/smoke.ts")).smoke));
}
