import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { EdgeframeError } from "../schema/errors.ts";
import { type Bundle, bundleWorker } from "./bundle.ts";
import { ownModule, workerConfig } from "./own-package.ts";

/** In wrangler's own order. */
const configNames = ["wrangler.json", "wrangler.jsonc", "wrangler.toml"];

/** The configuration that was named, or else the current folder's, if it has one. */
export function findConfig(named: string | undefined): string | undefined {
  if (named === undefined) return configNames.find((name) => existsSync(name));
  if (existsSync(named)) return named;
  throw new EdgeframeError("not_found", `There is no ${named}.`);
}

/** Without a configuration, it is the stock Worker, or `entry` with the stock bindings. */
export async function bundleProject(config: string | undefined, entry?: string): Promise<Bundle> {
  if (config !== undefined) return bundleWorker(config, entry);
  // wrangler writes beside its configuration, and the package's own folder may be read-only.
  const folder = mkdtempSync(join(tmpdir(), "edgeframe-stock-"));
  const removeFolder = () => rmSync(folder, { recursive: true, force: true });
  process.once("exit", removeFolder);
  try {
    writeFileSync(join(folder, "wrangler.toml"), workerConfig("edgeframe", ownModule("worker/index")));
    return await bundleWorker(join(folder, "wrangler.toml"), entry);
  } finally {
    process.off("exit", removeFolder);
    removeFolder();
  }
}
