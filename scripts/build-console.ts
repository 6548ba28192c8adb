// Bundles console/ into one page, and writes it as worker/console/page.js. A module of strings needs no bundler
// rule in the projects that import Edgeframe.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

const root = join(import.meta.dirname, "..");
const output = join(root, "worker/console/page.js");

async function bundle(entry: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [join(root, "console", entry)],
    bundle: true,
    minify: true,
    format: "esm",
    target: ["chrome123", "firefox128", "safari17.5"],
    write: false,
  });
  return outputFiles.map(({ text }) => text).join("");
}

function sha256(text: string): string {
  return createHash("sha256").update(text).digest("base64");
}

const [script, style] = await Promise.all([bundle("main.tsx"), bundle("styles/index.css")]);
// esbuild escapes the closing tags that would end an inline script or style early.
const html = readFileSync(join(root, "console/index.html"), "utf8")
  .replace("<style></style>", () => `<style>${style}</style>`)
  .replace('<script type="module"></script>', () => `<script type="module">${script}</script>`);

const constants = { html, htmlHash: sha256(html), scriptHash: sha256(script), styleHash: sha256(style) };
const module = Object.entries(constants)
  .map(([name, value]) => `export const ${name} = ${JSON.stringify(value)};\n`)
  .join("");

// Writing the same text again would make `wrangler dev` reload.
if (!existsSync(output) || readFileSync(output, "utf8") !== module) {
  const draft = `${output}.${process.pid}`;
  writeFileSync(draft, module);
  renameSync(draft, output);
}
