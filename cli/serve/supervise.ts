import { fork } from "node:child_process";
import { once } from "node:events";
import type { ServeFlags } from "../commands/project.ts";
import { nodeShortfall, ownModule } from "../own-package.ts";
import { exitCodes, Failure } from "../terminal/exit.ts";
import { killGroup, whenNpmIsGone } from "./processes.ts";

/** The server is a child. Whichever of the two ends first, even by SIGKILL, the other ends all the rest. */
export async function supervise(flags: ServeFlags): Promise<void> {
  const shortfall = nodeShortfall();
  if (shortfall) throw new Failure(shortfall, exitCodes.failed);
  // Secrets go over the channel, and leave this process's title, since any user can list the processes.
  const { EDGEFRAME_KEY_SAS, ...env } = process.env;
  if (flags.token ?? flags.forwarding.keySas) process.title = "edgeframe serve";
  const server = fork(ownModule("cli/serve/server-process"), { env, detached: process.platform !== "win32" });
  const keySas = flags.forwarding.keyDir === undefined ? EDGEFRAME_KEY_SAS || undefined : undefined;
  server.send({ ...flags, forwarding: { keySas, ...flags.forwarding } }, () => {});

  let isStopping = false;
  const stop = () => {
    isStopping = true;
    server.kill("SIGTERM");
  };
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, stop);
  whenNpmIsGone(stop);
  const [code, signal] = await once(server, "exit");
  if (server.pid !== undefined) killGroup(server.pid);
  if (signal && !isStopping) throw new Failure(`The server was ended by ${signal}.`, exitCodes.failed);
  process.exitCode = isStopping ? 0 : code;
}
