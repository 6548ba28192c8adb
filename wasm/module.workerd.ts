// Workers cannot compile at run time, so the bundler hands over a compiled module.
import codecModule from "./codec.wasm";

export function loadCodecModule(): WebAssembly.Module {
  return codecModule;
}
