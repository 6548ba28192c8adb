// The module's exports. The TypeScript file that calls each one declares its type.
export { allocate, arenaTop, releaseTo, resetArena } from "./arena";
export * from "./arrow/index";
export { concat, endWithin, openView, slice, take } from "./packing";
