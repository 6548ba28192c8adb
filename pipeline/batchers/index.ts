export { type Batched, dynamicBatcher, fixedBatcher, timedBatcher } from "./batchers.ts";
export { type Flattened, flatten } from "./flatten.ts";
