// The child of `edgeframe serve`. Miniflare ends workerd whenever this process exits.
import { once } from "node:events";
import { fail } from "../terminal/exit.ts";
import { killGroup } from "./processes.ts";

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit(0));
// Whoever was reading may leave, and the server goes on.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

function endAlone(): void {
  // Last of the exit handlers, since it ends this process too.
  process.on("exit", () => killGroup(process.pid));
  process.exit(0);
}
process.on("disconnect", endAlone);
if (!process.connected) endAlone();

const [flags] = await once(process, "message");
// Loaded only now, as that takes a while, and the parent could end meanwhile.
await (await import("./start.ts")).start(flags).catch(fail);
