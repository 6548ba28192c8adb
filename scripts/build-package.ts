// Makes dist/, which is what users install: Node runs no TypeScript from node_modules.
// It is laid out as the checkout is, so that the code finds its files in the same places in both.
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import "./build.ts";

const root = join(import.meta.dirname, "..");
const dist = join(root, "dist");
const assets = [
  "wasm/codec.wasm",
  "worker/console/page.js",
  "worker/console/page.d.ts",
  "wrangler.toml",
  "cli/template",
];

rmSync(dist, { recursive: true, force: true });
const tsc = join(root, "node_modules/typescript/bin/tsc");
execFileSync(process.execPath, [tsc, "-p", "tsconfig.package.json"], { cwd: root, stdio: "inherit" });
for (const asset of assets) cpSync(join(root, asset), join(dist, asset), { recursive: true });
chmodSync(join(dist, "cli/main.js"), 0o755);

// The nearest package.json settles `#` imports, and the command reads the versions from it.
const { type, version, imports, dependencies, devDependencies } = JSON.parse(
  readFileSync(join(root, "package.json"), "utf8"),
);
const manifest = JSON.stringify({ type, version, imports, dependencies, devDependencies }, null, 2);
writeFileSync(join(dist, "package.json"), `${manifest.replaceAll('.ts"', '.js"')}\n`);
