export { ArrowInferrer } from "./inferrer.ts";
export { ArrowReader } from "./reader.ts";
export { ArrowWriter } from "./writer.ts";
