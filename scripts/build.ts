// `npm run build`: makes the files that the Worker imports and that git does not hold.
import "./build-wasm.ts";
import "./build-console.ts";
