export { type Columns, type ColumnsToWrite, columnValues, fromColumns, toColumns } from "./columns.ts";
export type { NumberArray } from "./numbers.ts";
export { fromRows, toRows } from "./rows.ts";
