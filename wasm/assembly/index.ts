// The module's exports. The TypeScript file that calls each one declares its type.
export { allocate, arenaTop, releaseTo, resetArena } from "./arena";
export * from "./arrow/index";
export { nullsWritten } from "./builder";
export { decodeDocuments } from "./decode/documents";
export { settledEnd, settledPlace, settledRows, startSlice } from "./decode/framing";
export { decodeRows } from "./decode/rows";
export { configure } from "./decode/settings";
export { observeRows } from "./decode/shapes";
export { encodeDocuments, encodeRows } from "./encode/rows";
export * from "./http/index";
export { concat, endWithin, openView, slice, take } from "./packing";
export { assignPartitions } from "./partitions";
export { powerTable } from "./text/powers";
