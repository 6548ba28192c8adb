import { type Command, InvalidArgumentError, Option } from "commander";
import { examples, lazy, wholeNumber } from "./flags.ts";

export interface ServeFlags {
  readonly host: string;
  readonly port: number;
  readonly dataDir?: string | undefined;
  readonly config?: string | undefined;
  readonly token?: string | undefined;
  readonly forwarding: ForwardingFlags;
}

export interface ForwardingFlags {
  readonly enabled?: boolean;
  readonly username?: string;
  readonly sshHost?: string;
  readonly sshPort?: number;
  readonly keyDir?: string;
  readonly keySas?: string | undefined;
  readonly knownHosts?: string;
  readonly remotePort?: number;
  readonly bindAddress?: string;
}

const port = wholeNumber(0, 65535);

const forwardingFlags: Record<
  keyof ForwardingFlags,
  [value: string, help: string, parse?: (text: string) => unknown]
> = {
  enabled: ["[boolean]", "open a port on an SSH gateway that leads here; needs a token", boolean],
  username: ["<name>", "the user on the gateway"],
  sshHost: ["<host>", "the gateway"],
  sshPort: ["<number>", "its SSH port (default: 22); also spelt --forwarding.sshport", wholeNumber(1, 65535)],
  keyDir: ["<folder>", "where the private keys are (default: ~/.ssh)"],
  keySas: ["<url>", "a URL that serves the private key (default: $EDGEFRAME_KEY_SAS)"],
  knownHosts: ["<file>", "has the gateway's key (default: known_hosts in keyDir and in ~/.ssh)"],
  remotePort: ["<number>", "the port to open there, or the next free one (default: the local port)", port],
  bindAddress: ["<address>", "the gateway's address to listen on (default: all)"],
};

export function addProjectCommands(program: Command): void {
  program.commandsGroup("Projects:");

  program
    .command("init")
    .description("make a project with a Worker of your own, and a test")
    .argument("[folder]", "where", ".")
    .option(
      "--from <source>",
      "the path, tarball or git URL to depend on (default: where this copy came from)",
    )
    .addHelpText("after", examples("init", "init my-app"))
    .action(lazy(async () => (await import("../actions/init.ts")).init));

  const serve = program
    .command("serve")
    .description("run this folder's Worker, or the stock one where there is none, with its state on disk")
    .option("--port <number>", "the port, or the next free one; 0 takes any", port, 8787)
    .option("--host <address>", "the address to listen on; any but loopback needs a token", "127.0.0.1")
    .option("--data-dir <folder>", "where the state is kept (default: .edgeframe)")
    .option("--config <file>", "the Worker's configuration (default: wrangler.toml, .json or .jsonc)")
    .addHelpText(
      "after",
      examples(
        "serve --port 9000",
        "serve --forwarding.enabled --forwarding.username tunnel --forwarding.sshHost gateway.example.com",
      ),
    )
    .action(async () =>
      (await import("../serve/supervise.ts")).supervise(serveFlags(serve.optsWithGlobals())),
    );

  serve.optionsGroup("SSH forwarding:");
  for (const [name, [value, help, parse = String]] of Object.entries(forwardingFlags)) {
    // Spark's options, which these follow, may be written in lower case.
    for (const spelling of new Set([name, name.toLowerCase()]))
      serve.addOption(
        new Option(`--forwarding.${spelling} ${value}`, help).argParser(parse).hideHelp(spelling !== name),
      );
  }
}

function serveFlags(given: Omit<ServeFlags, "forwarding"> & Record<string, unknown>): ServeFlags {
  const forwarding = Object.keys(forwardingFlags).flatMap((name) => {
    const value = given[`forwarding.${name}`] ?? given[`forwarding.${name.toLowerCase()}`];
    return value === undefined ? [] : [[name, value]];
  });
  const { host, port, dataDir, config, token } = given;
  return { host, port, dataDir, config, token, forwarding: Object.fromEntries(forwarding) };
}

function boolean(text: string): boolean {
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === "true";
  throw new InvalidArgumentError("Give true or false.");
}
