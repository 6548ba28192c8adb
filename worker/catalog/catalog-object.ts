import { DurableObject } from "cloudflare:workers";
import { openStorage } from "../durable/storage.ts";
import type { Env } from "../env.ts";

const migrations = [
  `CREATE TABLE definitions (
     namespace TEXT, name TEXT, kind TEXT NOT NULL, id TEXT NOT NULL, revision INTEGER NOT NULL,
     deleting INTEGER NOT NULL, json TEXT NOT NULL, PRIMARY KEY (namespace, name)
   ) WITHOUT ROWID`,
];

export type StoredDefinition = {
  readonly namespace: string;
  readonly name: string;
  readonly kind: string;
  readonly id: string;
  readonly revision: number;
  /** 1 from the start of a DELETE until all that the definition owned is freed. */
  readonly deleting: number;
  readonly json: string;
};

/** Holds every definition. It knows no kinds: Workers apply the rules, then compare and swap. */
export class CatalogObject extends DurableObject<Env> {
  readonly #sql = this.ctx.storage.sql;

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    openStorage(ctx.storage, migrations);
  }

  get(namespace: string, name: string): StoredDefinition | undefined {
    const query = "SELECT * FROM definitions WHERE namespace = ? AND name = ?";
    return this.#sql.exec<StoredDefinition>(query, namespace, name).toArray()[0];
  }

  list(namespace: string, kind: string): StoredDefinition[] {
    const query = "SELECT * FROM definitions WHERE namespace = ? AND kind = ? AND NOT deleting";
    return this.#sql.exec<StoredDefinition>(query, namespace, kind).toArray();
  }

  /** Stores `next` only if it directly follows what is stored, and says whether it is stored now. */
  swap(next: StoredDefinition): boolean {
    const { namespace, name, kind, id, revision, deleting, json } = next;
    const current = this.get(namespace, name);
    if (current && current.id !== id) return false;
    if (current?.revision === revision) return current.json === json && current.deleting === deleting;
    if ((current?.revision ?? 0) !== revision - 1) return false;
    const statement = "REPLACE INTO definitions VALUES (?, ?, ?, ?, ?, ?, ?)";
    this.#sql.exec(statement, namespace, name, kind, id, revision, deleting, json);
    return true;
  }

  remove(namespace: string, name: string, id: string): void {
    this.#sql.exec(
      "DELETE FROM definitions WHERE namespace = ? AND name = ? AND id = ?",
      namespace,
      name,
      id,
    );
  }
}
