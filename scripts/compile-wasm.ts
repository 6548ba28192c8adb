import { existsSync, readdirSync, readFileSync, renameSync, statSync } from "node:fs";
import { join, resolve } from "node:path";

export const sources = join(import.meta.dirname, "../wasm/assembly");

interface Variant {
  readonly flags: readonly string[];
  rewrite?(source: string, path: string): string;
}

function changedAt(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

/** Compiles wasm/assembly to `output`, unless that is newer than all of its sources. */
export async function compileWasm(output: string, { flags, rewrite }: Variant): Promise<void> {
  const inputs = readdirSync(sources, { recursive: true, encoding: "utf8" }).map((name) =>
    join(sources, name),
  );
  if (![import.meta.filename, ...inputs].some((input) => changedAt(input) > changedAt(output))) return;

  function readFile(name: string, baseDir: string): string | null {
    const path = resolve(baseDir, name);
    if (!existsSync(path)) return null;
    // TypeScript tools cannot parse a decorator on a function, so the sources write `@inline` as a comment.
    const source = readFileSync(path, "utf8").replace(/^\/\/ @inline$/gm, "@inline");
    return rewrite?.(source, path) ?? source;
  }

  const { default: asc } = await import("assemblyscript/asc");
  // A build that is cut short, or runs beside another, must not leave half a file.
  const draft = `${output}.${process.pid}`;
  const options = [
    ["--outFile", draft],
    ["--runtime", "stub"],
    ["--enable", "simd"],
    ["--use", "abort="],
    // Function names, for profiles and stack traces.
    ["--debug"],
  ];
  const { error } = await asc.main([join(sources, "index.ts"), ...options.flat(), ...flags], {
    stderr: process.stderr,
    readFile,
  });
  if (error) throw error;
  renameSync(draft, output);
}
