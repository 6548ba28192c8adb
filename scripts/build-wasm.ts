// Compiles wasm/assembly to wasm/codec.wasm, unless that is newer than all of its sources.
import { existsSync, readdirSync, readFileSync, renameSync, statSync } from "node:fs";
import { join, resolve } from "node:path";

const root = join(import.meta.dirname, "..");
const sources = join(root, "wasm/assembly");
const output = join(root, "wasm/codec.wasm");

function changedAt(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

/** TypeScript tools cannot parse a decorator on a function, so the sources write `@inline` as a comment. */
function readFile(name: string, baseDir: string): string | null {
  const path = resolve(baseDir, name);
  return existsSync(path) ? readFileSync(path, "utf8").replace(/^\/\/ @inline$/gm, "@inline") : null;
}

const inputs = readdirSync(sources, { recursive: true, encoding: "utf8" }).map((name) => join(sources, name));

if ([import.meta.filename, ...inputs].some((input) => changedAt(input) > changedAt(output))) {
  const { default: asc } = await import("assemblyscript/asc");
  // A build that is cut short, or runs beside another, must not leave half a file.
  const draft = `${output}.${process.pid}`;
  const options = [
    ["--outFile", draft],
    ["--optimizeLevel", "3"],
    ["--runtime", "stub"],
    ["--enable", "simd"],
    ["--use", "abort="],
    // Function names, for profiles and stack traces.
    ["--debug"],
  ];
  const { error } = await asc.main([join(sources, "index.ts"), ...options.flat()], {
    stderr: process.stderr,
    readFile,
  });
  if (error) process.exit(1);
  renameSync(draft, output);
}
