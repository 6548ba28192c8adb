import { openStorage } from "../durable/storage.ts";
import { JsonTable } from "../log/tables.ts";

export const stateTable = "CREATE TABLE state (key TEXT PRIMARY KEY, json TEXT NOT NULL) WITHOUT ROWID";

/** One value in an object's `state` table, read once and written through. */
export class Kept<Value extends object> {
  readonly #table: JsonTable<Value>;
  readonly #key: string;
  #value: Value;

  constructor(sql: SqlStorage, key: string, initial: Value) {
    this.#table = new JsonTable(sql, "state");
    this.#key = key;
    this.#value = this.#table.get(key) ?? initial;
  }

  get value(): Value {
    return this.#value;
  }

  update(changes: Partial<Value>): void {
    const value = { ...this.#value, ...changes };
    this.#table.set(this.#key, value);
    this.#value = value;
  }
}

/** Opens an object's tables, and says whether it may use them. A tombstone turns away calls that come late. */
export function openUnlessBuried(storage: DurableObjectStorage, migrations: readonly string[]): boolean {
  if (storage.kv.get("tombstone")) return false;
  openStorage(storage, migrations);
  return true;
}

export async function bury(storage: DurableObjectStorage): Promise<void> {
  await storage.deleteAll();
  storage.kv.put("tombstone", true);
}
