import { existsSync } from "node:fs";
import { readFile, rename, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { deserialize, serialize } from "node:v8";
import { type Bundle, bundleWorker } from "../../cli/bundle.ts";

const root = resolve(import.meta.dirname, "../..");
const bundles = new Map<string, Promise<Bundle>>();

/** The bundle of a Worker entry, given from the repository's root. It is built once for a whole test run. */
export function bundleOf(entry: string): Promise<Bundle> {
  const bundle = bundles.get(entry) ?? loadOrBuild(entry);
  bundles.set(entry, bundle);
  return bundle;
}

async function loadOrBuild(entry: string): Promise<Bundle> {
  const folder = process.env.TEST_BUNDLES;
  const file = folder && join(folder, entry.replace(/\W/g, "-"));
  if (file && existsSync(file)) return deserialize(await readFile(file));
  const bundle = await bundleWorker(join(root, "wrangler.toml"), resolve(root, entry));
  if (file) {
    // Another test file may be about to read it, so it appears whole or not at all.
    await writeFile(`${file}.${process.pid}`, serialize(bundle));
    await rename(`${file}.${process.pid}`, file);
  }
  return bundle;
}
