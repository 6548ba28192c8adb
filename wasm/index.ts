export { Batch } from "./batch.ts";
export { columnIndex, joinColumns, numberColumn, schemaOf, selectColumns, widenBatch } from "./columns.ts";
export { codecMemoryBytes } from "./instance.ts";
export { concatBatches, sliceBatch, splitBySize, takeRows } from "./packing.ts";
export type { BatchReader, BatchWriter } from "./streams.ts";
