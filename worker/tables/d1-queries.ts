// The SQL of a D1 table. Names come from code, and whatever comes from a client is a bound value.
import type { TableOptions } from "../../pipeline/tables/table.ts";
import { limits, type StructType } from "../../schema/index.ts";

/** A key as JSON text, since D1 would round a 64-bit integer on its way to JavaScript. */
export type Key = string;

export interface Query {
  readonly sql: string;
  readonly values: readonly unknown[];
}

interface Layout {
  readonly table: string;
  readonly key: string;
  readonly schema: StructType;
  readonly filters: readonly string[];
  readonly pageSize: number;
}

export class D1Queries {
  readonly #layout: Layout;
  readonly #table: string;
  readonly #key: string;

  constructor(layout: Layout) {
    this.#layout = layout;
    this.#table = quote(layout.table);
    this.#key = quote(layout.key);
  }

  /** The last key of each run of `rows` rows, and a null for each key that cannot bound a range. */
  bounds(options: TableOptions, rows: number): Query {
    const { sql: matches, values } = this.#matching(options);
    const sql = `SELECT iif(usable, json_quote(k), NULL) FROM (
        SELECT ${this.#key} AS k, typeof(${this.#key}) IN ('integer', 'text') AS usable,
          row_number() OVER byKey AS n, lead(0, 1, 1) OVER byKey AS isLast
        FROM ${this.#table} WHERE ${matches} WINDOW byKey AS (ORDER BY ${this.#key}))
      WHERE n % ? = 0 OR isLast OR NOT usable ORDER BY n LIMIT ${limits.plannedPartitions + 1}`;
    return { sql, values: [...values, rows] };
  }

  /** The first rows of a range, each with its key last. A page ends at a key, so rows that share one stay together. */
  page(options: TableOptions, after: Key | null, last: Key): Query {
    const [table, key, { schema, pageSize }] = [this.#table, this.#key, this.#layout];
    const matches = this.#matching(options);
    const rest = `FROM ${table} WHERE ${matches.sql}${after === null ? "" : ` AND ${key} > (? ->> '$')`}`;
    const restValues = after === null ? matches.values : [...matches.values, after];
    const columns = schema.fields.map(({ name, type }) => {
      const column = quote(name);
      const isWide = type.kind === "long" || type.kind === "decimal" || type.kind === "string";
      return isWide ? `iif(typeof(${column}) = 'integer', CAST(${column} AS TEXT), ${column})` : column;
    });
    const pageEnd = `SELECT ${key} ${rest} AND ${key} <= (? ->> '$') ORDER BY ${key} LIMIT 1 OFFSET ${pageSize - 1}`;
    return {
      sql: `SELECT ${columns}, json_quote(${key}) ${rest} AND ${key} <= coalesce((${pageEnd}), ? ->> '$') ORDER BY ${key}`,
      values: [...restValues, ...restValues, last, last],
    };
  }

  #matching(options: TableOptions): Query {
    const given = this.#layout.filters.filter((name) => Object.hasOwn(options, name.toLowerCase()));
    return {
      sql: given.map((name) => `${quote(name)} = ?`).join(" AND ") || "TRUE",
      values: given.map((name) => options[name.toLowerCase()]),
    };
  }
}

/** In double quotes, SQLite may read a misspelt name as a string. */
function quote(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}
