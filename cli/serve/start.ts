import type { ServeFlags } from "../commands/project.ts";
import { gatewayOf } from "../forwarding/gateway.ts";
import { openTunnel } from "../forwarding/tunnel.ts";
import { bundleProject, findConfig } from "../project.ts";
import { startRuntime } from "../runtime.ts";
import { usageError } from "../terminal/exit.ts";
import { hostInUrl, isLoopback } from "./addresses.ts";
import { claimDataFolder } from "./data-folder.ts";
import { onFreePort } from "./ports.ts";

export async function start(flags: ServeFlags): Promise<void> {
  const { host, port } = flags;
  const config = findConfig(flags.config);
  const gateway = await gatewayOf(flags.forwarding);
  if (!config)
    console.error("There is no project here, so this is the stock Worker. `edgeframe init` makes one.");
  const bundle = await bundleProject(config);

  const vars = { ...variablesOfShell(), ...(flags.token && { EDGEFRAME_TOKEN: flags.token }) };
  const hasToken = Boolean(vars.EDGEFRAME_TOKEN ?? bundle.options.bindings?.EDGEFRAME_TOKEN);
  if (!hasToken && gateway)
    throw usageError("Forwarding lets other machines in, so set EDGEFRAME_TOKEN first.");
  if (!hasToken && !isLoopback(host))
    throw usageError(`Other machines can reach ${host}, so set EDGEFRAME_TOKEN first.`);

  const dataDir = await claimDataFolder(flags.dataDir);
  const options = { host, dataDir, vars: hasToken ? vars : { ...vars, EDGEFRAME_OPEN: "1" } };
  const runtime = await onFreePort(host, port, (port) => startRuntime(bundle, { ...options, port }));
  const local = { host: reachableAs(host), port: Number(new URL(runtime.url).port || 80) };
  if (port !== 0 && local.port !== port)
    console.error(`Port ${port} is taken, so this server is on ${local.port}.`);

  const url = `http://${hostInUrl(local.host)}:${local.port}`;
  const authorization = hasToken ? ' -H "Authorization: Bearer $EDGEFRAME_TOKEN"' : "";
  console.log(`Edgeframe is serving ${url}, with its data in ${dataDir}. Try:\n`);
  console.log(
    `  curl${authorization} -X PUT ${url}/v1/topics/clicks -d '{"schema": "user STRING, at TIMESTAMP"}'\n`,
  );
  if (gateway) await openTunnel(gateway, local);
}

function reachableAs(host: string): string {
  return host === "0.0.0.0" ? "127.0.0.1" : host === "::" ? "::1" : host;
}

/** Only Edgeframe's own variables and upstream secrets pass from the shell to the Worker. */
function variablesOfShell(): Record<string, string> {
  const vars: Record<string, string> = {};
  for (const [name, value] of Object.entries(process.env)) {
    if (value && /^(EDGEFRAME|UPSTREAM)_/.test(name)) vars[name] = value;
  }
  return vars;
}
