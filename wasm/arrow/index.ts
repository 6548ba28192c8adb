export { ArrowInferrer } from "./inferrer.ts";
export { ArrowWriter } from "./writer.ts";
