// The codec with bounds checks, to stand in for "#codec-module".
import { mkdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { compileWasm, sources } from "../../scripts/compile-wasm.ts";

const output = join(import.meta.dirname, "../../.edgeframe/checked.wasm");
const accesses = /\b(?:(load|store)<(\w+)>|v128\.(load|store))\(/;

/** The arguments of the call that `text` begins inside, and the text after it. */
function splitCall(text: string): [args: string[], rest: string] {
  const args: string[] = [];
  for (let [at, start, depth] = [0, 0, 0]; ; at++) {
    if (depth === 0 && (text[at] === "," || text[at] === ")")) {
      args.push(text.slice(start, at));
      if (text[at] === ")") return [args, text.slice(at + 1)];
      start = at + 1;
    } else depth += Number(text[at] === "(") - Number(text[at] === ")");
  }
}

/** Sends the address of each load and store through `bounds.ts`. */
function checkAccesses(source: string): string {
  const match = accesses.exec(source);
  if (!match) return source;
  const [call, scalarVerb, type = "v128", verb = scalarVerb] = match;
  const [args, rest] = splitCall(source.slice(match.index + call.length));
  const [at, second = "0", third = "0"] = args.map(checkAccesses).filter((arg) => arg.trim() !== "");
  const checked =
    verb === "load" ? `loadAt(${at}, ${second})` : `storeAt<${type}>(${at}, ${third}), ${second}`;
  return `${source.slice(0, match.index)}${call}${checked})${checkAccesses(rest)}`;
}

function rewrite(source: string, path: string): string {
  if (!path.startsWith(sources) || path.endsWith("bounds.ts")) return source;
  const bounds = `./${relative(dirname(path), join(sources, "bounds"))}`;
  const checked = checkAccesses(source).replaceAll("memory.copy(", "checkedCopy(");
  const imports = `import { checkedCopy, checkedFill, loadAt, storeAt } from "${bounds}";`;
  return imports + checked.replaceAll("memory.fill(", "checkedFill(");
}

mkdirSync(dirname(output), { recursive: true });
await compileWasm(output, { flags: ["--optimizeLevel", "1", "--use", "CHECKS_BOUNDS=1"], rewrite });
const checkedModule = Reflect.construct(WebAssembly.Module, [readFileSync(output)]);

export function loadCodecModule(): WebAssembly.Module {
  return checkedModule;
}
