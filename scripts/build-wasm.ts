import { join } from "node:path";
import { compileWasm } from "./compile-wasm.ts";

await compileWasm(join(import.meta.dirname, "../wasm/codec.wasm"), { flags: ["--optimizeLevel", "3"] });
