import { readFileSync } from "node:fs";
import { join } from "node:path";

interface Manifest {
  readonly version: string;
  readonly dependencies: Readonly<Record<string, string>>;
  readonly devDependencies: Readonly<Record<string, string>>;
}

/** The checkout, or in an installed package `dist/`, which is laid out in the same way. */
export const ownRoot = join(import.meta.dirname, "..");

export const isCompiled = import.meta.url.endsWith(".js");

export const ownPackage: Manifest = JSON.parse(readFileSync(join(ownRoot, "package.json"), "utf8"));

/** One of our modules, given by its path with no extension. */
export function ownModule(path: string): string {
  return join(ownRoot, path + (isCompiled ? ".js" : ".ts"));
}

/** A wrangler.toml with our Durable Objects, for a Worker of another name and entry. */
export function workerConfig(name: string, main: string): string {
  return readFileSync(join(ownRoot, "wrangler.toml"), "utf8")
    .replace(/^name = .*/m, () => `name = ${JSON.stringify(name)}`)
    .replace(/^main = .*/m, () => `main = ${JSON.stringify(main)}`)
    .replace(/^\[build\]\r?\n(.+\r?\n)*\r?\n/m, "");
}

/** Why workerd cannot be run from this Node, if it cannot. */
export function nodeShortfall(version = process.versions.node): string | undefined {
  const [major = 0, minor = 0] = version.split(".").map(Number);
  if (major > 22 || (major === 22 && minor >= 19)) return undefined;
  return `Running a Worker needs Node 22.19 or later, and this is Node ${version}.`;
}
