/** The format of a log's storage, for `openStorage`. No table has an index, since each would bill a second write. */
export const migrations = [
  `CREATE TABLE segments (
     end INTEGER PRIMARY KEY, start INTEGER NOT NULL, time INTEGER NOT NULL,
     start_byte INTEGER NOT NULL, end_byte INTEGER NOT NULL, checksum INTEGER NOT NULL, data BLOB NOT NULL
   );
   CREATE TABLE receipts (
     day INTEGER, key TEXT, time INTEGER NOT NULL, digest TEXT NOT NULL,
     start INTEGER NOT NULL, end INTEGER NOT NULL, PRIMARY KEY (day, key)
   ) WITHOUT ROWID;
   CREATE TABLE producers (key TEXT PRIMARY KEY, json TEXT NOT NULL) WITHOUT ROWID;
   CREATE TABLE subscriptions (key TEXT PRIMARY KEY, json TEXT NOT NULL) WITHOUT ROWID;
   CREATE TABLE state (key TEXT PRIMARY KEY, json TEXT NOT NULL) WITHOUT ROWID`,
  "ALTER TABLE receipts ADD COLUMN note TEXT",
];

/** Small values by key, in one of the tables that hold JSON. */
export class JsonTable<Value> {
  readonly #sql: SqlStorage;
  readonly #table: string;

  constructor(sql: SqlStorage, table: "producers" | "subscriptions" | "state") {
    this.#sql = sql;
    this.#table = table;
  }

  get(key: string): Value | undefined {
    const [row] = this.#sql
      .exec<{ json: string }>(`SELECT json FROM ${this.#table} WHERE key = ?`, key)
      .toArray();
    return row && JSON.parse(row.json);
  }

  set(key: string, value: Value): void {
    this.#sql.exec(`REPLACE INTO ${this.#table} VALUES (?, ?)`, key, JSON.stringify(value));
  }

  /** Says whether there was one. */
  delete(key: string): boolean {
    return this.#sql.exec(`DELETE FROM ${this.#table} WHERE key = ?`, key).rowsWritten > 0;
  }

  keys(): string[] {
    const rows = this.#sql.exec<{ key: string }>(`SELECT key FROM ${this.#table} ORDER BY key`).toArray();
    return rows.map((row) => row.key);
  }
}
