import { createApp, d1Table, r2Table } from "../../index.ts";
import { tablesInCode } from "./in-code.ts";

export * from "../../worker/objects.ts";

export default createApp({
  tables: {
    ...tablesInCode,
    orders: d1Table({
      binding: "DB",
      table: "orders",
      key: "n",
      schema: "n INT, city STRING",
      filters: ["city"],
      pageSize: 7,
    }),
    cities: d1Table({ binding: "DB", table: "orders", key: "city", schema: "n INT", pageSize: 7 }),
    values: d1Table({
      binding: "DB",
      table: "odd ` values",
      key: "l",
      schema:
        "l BIGINT, ok BOOLEAN, m DECIMAL(9,2), at TIMESTAMP, b BINARY, tags ARRAY<STRING>, `a b` STRING",
    }),
    misspelt: d1Table({ binding: "DB", table: "orders", schema: "town STRING" }),
    unbound: d1Table({ binding: "NO_DB", table: "orders", schema: "n INT" }),
    files: r2Table({ binding: "FILES", prefix: "data/", schema: "n INT, s STRING" }),
  },
});
