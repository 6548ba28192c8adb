import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { bundleWorker } from "./bundle.ts";
import { startRuntime } from "./runtime.ts";
import type { ServeOptions } from "./serve.ts";

// Miniflare ends workerd whenever this process exits.
for (const event of ["disconnect", "SIGINT", "SIGTERM", "SIGHUP"]) process.on(event, () => process.exit(0));

try {
  await start(JSON.parse(process.argv[2] ?? ""));
} catch (error) {
  console.error(`edgeframe serve: ${error instanceof Error ? error.message : error}`);
  process.exit(1);
}

async function start({ host, port, dataDir, config }: ServeOptions): Promise<void> {
  if (!existsSync(config)) throw new Error(`There is no ${config} here. Name your Worker's with --config.`);
  const bundle = await bundleWorker(config);
  const vars = variablesOfShell();
  const hasToken = Boolean(vars.EDGEFRAME_TOKEN ?? bundle.options.bindings?.EDGEFRAME_TOKEN);
  if (!hasToken && !/^(localhost|127(\.\d+){3}|::1)$/.test(host)) {
    throw new Error(`Other machines can reach ${host}, so set EDGEFRAME_TOKEN first.`);
  }
  if (!hasToken) vars.EDGEFRAME_OPEN = "1";

  const { url } = await startRuntime(bundle, { host, port, dataDir: resolve(dataDir), vars });
  const authorization = hasToken ? ' -H "Authorization: Bearer $EDGEFRAME_TOKEN"' : "";
  console.log(`Edgeframe is serving ${url}, with its data in ${resolve(dataDir)}. Try:\n`);
  console.log(
    `  curl${authorization} -X PUT ${url}/v1/topics/clicks -d '{"schema": "user STRING, at TIMESTAMP"}'\n`,
  );
}

/** Only Edgeframe's own variables and upstream secrets pass from the shell to the Worker. */
function variablesOfShell(): Record<string, string> {
  const vars: Record<string, string> = {};
  for (const [name, value] of Object.entries(process.env)) {
    if (value && /^(EDGEFRAME|UPSTREAM)_/.test(name)) vars[name] = value;
  }
  return vars;
}
