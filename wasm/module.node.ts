import { readFileSync } from "node:fs";

let codecModule: WebAssembly.Module | undefined;

export function loadCodecModule(): WebAssembly.Module {
  // The Workers types leave this constructor out, since it throws there.
  codecModule ??= Reflect.construct(WebAssembly.Module, [readFileSync(`${import.meta.dirname}/codec.wasm`)]);
  return codecModule as WebAssembly.Module;
}
