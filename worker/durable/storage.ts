import { EdgeframeError } from "../../schema/index.ts";

/** Whether `openStorage` has ever run in this object. */
export function hasStorage(sql: SqlStorage): boolean {
  return sql.exec("SELECT 1 FROM sqlite_master WHERE name = 'format'").toArray().length > 0;
}

/**
 * Brings an object's tables up to date. `migrations[n]` is the SQL that turns format version `n` into
 * `n + 1`, so add to the list and never change what is in it.
 */
export function openStorage(storage: DurableObjectStorage, migrations: readonly string[]): void {
  const { sql } = storage;
  const stored = hasStorage(sql)
    ? sql.exec<{ version: number }>("SELECT version FROM format").one().version
    : 0;
  if (stored === migrations.length) return;
  if (stored > migrations.length) {
    throw new EdgeframeError(
      "unknown_format",
      `The stored data has format version ${stored}, and this code reads up to ${migrations.length}. ` +
        "Deploy the newer Edgeframe again.",
    );
  }
  storage.transactionSync(() => {
    sql.exec("CREATE TABLE IF NOT EXISTS format (id INTEGER PRIMARY KEY, version INTEGER NOT NULL)");
    for (const migration of migrations.slice(stored)) sql.exec(migration);
    sql.exec("REPLACE INTO format VALUES (1, ?)", migrations.length);
  });
}
