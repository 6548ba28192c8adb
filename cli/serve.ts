import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { Command, InvalidArgumentError } from "commander";

export interface ServeOptions {
  readonly host: string;
  readonly port: number;
  readonly dataDir: string;
  readonly config: string;
}

export const serveCommand = new Command("serve")
  .description("run the Worker on this machine, with its state on disk")
  .option("--port <number>", "the port to listen on; 0 takes any free one", parsePort, 8787)
  .option("--host <address>", "the address to listen on; any but loopback needs EDGEFRAME_TOKEN", "127.0.0.1")
  .option("--data-dir <folder>", "where the state is kept", ".edgeframe")
  .option("--config <file>", "the Worker's configuration", "wrangler.toml")
  .action(serve);

/** The server is a child that ends when this process does, so that even SIGKILL leaves no workerd behind. */
async function serve(options: ServeOptions): Promise<void> {
  const server = fork(join(import.meta.dirname, "server-process.ts"), [JSON.stringify(options)]);
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const)
    process.on(signal, () => server.kill(signal));
  const [code] = await once(server, "exit");
  process.exitCode = code ?? 1;
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError("A port is a number from 0 to 65535.");
}
