export * from "./arrow/index.ts";
export { Batch } from "./batch.ts";
export { columnIndex, joinColumns, numberColumn, schemaOf, selectColumns, widenBatch } from "./columns.ts";
export * from "./http/index.ts";
export { codecMemoryBytes } from "./instance.ts";
export { Transcoder, toUtf8 } from "./json/charset.ts";
export {
  type DocumentError,
  type DocumentOptions,
  type ParsedDocuments,
  type PrintedDocuments,
  parseDocuments,
  printDocuments,
} from "./json/documents.ts";
export { JsonInferrer } from "./json/inferrer.ts";
export { JsonReader, type JsonReadOptions } from "./json/reader.ts";
export { type JsonWriteOptions, JsonWriter } from "./json/writer.ts";
export { rawJson } from "./layout.ts";
export { concatBatches, sliceBatch, splitByKey, splitBySize, takeRows } from "./packing.ts";
export type { BatchReader, BatchWriter } from "./streams.ts";
export * from "./values/index.ts";
