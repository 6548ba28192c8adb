// `edgeframe/tables`. It also loads in Node.
export type { Table, TableOptions, TableRequest } from "../../pipeline/tables/table.ts";
export { type TableFunctions, table } from "./code-table.ts";
export { type D1TableOptions, d1Table } from "./d1-table.ts";
export { type TableHandler, type TableHandlerOptions, tableHandler } from "./handler.ts";
export { nodeListener } from "./node-listener.ts";
export { type R2TableOptions, r2Table } from "./r2-table.ts";
