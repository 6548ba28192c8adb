import { execFile } from "node:child_process";
import { rmSync } from "node:fs";
import { mkdtemp, readdir, readFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, dirname, extname, join, parse, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify, stripVTControlCharacters } from "node:util";
import type { V4WorkerOptionsShape } from "miniflare";

const moduleTypes = {
  ".js": "ESModule",
  ".wasm": "CompiledWasm",
  ".bin": "Data",
  ".txt": "Text",
  ".html": "Text",
} as const;

export interface BundledModule {
  readonly path: string;
  readonly type: (typeof moduleTypes)[keyof typeof moduleTypes];
  readonly contents: Uint8Array<ArrayBuffer>;
}

/** A Worker as `wrangler deploy` would upload it, with the bindings of its configuration. */
export interface Bundle {
  readonly name: string;
  /** The entry module comes first. */
  readonly modules: readonly BundledModule[];
  readonly options: V4WorkerOptionsShape;
}

/** Builds the Worker of a wrangler configuration file, or another `entry` with the same bindings. */
export async function bundleWorker(configFile: string, entry?: string): Promise<Bundle> {
  const wrangler = await import("wrangler");
  const config = wrangler.unstable_readConfig({ config: configFile });
  const { workerOptions, main: configuredEntry } = wrangler.unstable_getMiniflareWorkerOptions(config);
  const main = entry ?? configuredEntry;
  if (!main) throw new Error(`${configFile} names no Worker. Set "main" in it.`);
  // The rules find modules on disk, and a bundle lists its own.
  const { modulesRules: _, ...options } = workerOptions;

  const folder = await mkdtemp(join(tmpdir(), "edgeframe-bundle-"));
  const removeFolder = () => rmSync(folder, { recursive: true, force: true });
  process.once("exit", removeFolder);
  try {
    await deployToFolder(resolve(configFile), resolve(main), folder);
    return {
      name: config.name ?? "edgeframe",
      options,
      modules: await readModules(folder, parse(main).name),
    };
  } finally {
    process.off("exit", removeFolder);
    removeFolder();
  }
}

async function deployToFolder(configFile: string, main: string, folder: string): Promise<void> {
  const wrangler = fileURLToPath(
    import.meta.resolve("wrangler/package.json").replace(/package\.json$/, "bin/wrangler.js"),
  );
  const args = [wrangler, "deploy", main, "--config", configFile, "--dry-run", "--outdir", folder];
  // Without its banner, wrangler does not ask the registry for a newer version.
  const env = { ...process.env, WRANGLER_SEND_METRICS: "false", WRANGLER_HIDE_BANNER: "true" };
  await promisify(execFile)(process.execPath, args, { cwd: dirname(configFile), env }).catch((error) => {
    const said = stripVTControlCharacters(error.stderr || error.message).trim();
    throw new Error(`The Worker does not build.\n${said}`, { cause: error });
  });
}

async function readModules(folder: string, mainName: string): Promise<BundledModule[]> {
  const modules: BundledModule[] = [];
  for (const path of await readdir(folder, { recursive: true })) {
    const type = Object.entries(moduleTypes).find(([extension]) => extension === extname(path))?.[1];
    if (!type) continue;
    const module = { path, type, contents: new Uint8Array(await readFile(join(folder, path))) };
    if (basename(path) === `${mainName}.js`) modules.unshift(module);
    else modules.push(module);
  }
  return modules;
}
