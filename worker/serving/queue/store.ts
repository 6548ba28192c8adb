// Asynchronous calls and their results, in SQLite. A queue that never gets one stores nothing.
import { limits } from "../../../schema/index.ts";
import { joinBytes } from "../../../wasm/bytes.ts";
import type { PlainRequest } from "../../../wasm/index.ts";
import { hasStorage, openStorage } from "../../durable/storage.ts";
import { bodyOf, isFault, type Reply } from "../reply.ts";

const migrations = [
  `CREATE TABLE owner (name TEXT NOT NULL, id TEXT NOT NULL);
   CREATE TABLE tombstone (at INTEGER NOT NULL);
   CREATE TABLE calls (
     id TEXT PRIMARY KEY, deadline INTEGER NOT NULL, attempts INTEGER NOT NULL, head TEXT NOT NULL, body BLOB
   );
   CREATE INDEX calls_by_deadline ON calls (deadline);
   CREATE TABLE results (
     id TEXT NOT NULL, part INTEGER NOT NULL, expires INTEGER NOT NULL, head TEXT, body BLOB, PRIMARY KEY (id, part)
   );
   CREATE INDEX results_by_expiry ON results (expires);`,
];

/** A row of SQLite holds 2 MB. */
const partBytes = 1024 * 1024;
const deletesPerRun = 5000;

export type Owner = { readonly name: string; readonly id: string };

export interface StoredCall {
  readonly id: string;
  readonly deadline: number;
  readonly attempts: number;
  readonly request: PlainRequest;
}

type CallRow = { id: string; deadline: number; attempts: number; head: string; body: ArrayBuffer | null };

export class CallStore {
  readonly #storage: DurableObjectStorage;
  readonly #sql: SqlStorage;
  #isOpen = false;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
    this.#sql = storage.sql;
    if (hasStorage(this.#sql)) this.#open();
  }

  /** The endpoint whose calls these are, for an alarm to look up. */
  get owner(): Owner | undefined {
    return this.#select<Owner>("SELECT name, id FROM owner")[0];
  }

  get isDestroyed(): boolean {
    return this.#select("SELECT 1 FROM tombstone").length > 0;
  }

  add(owner: Owner, { id, deadline, attempts, request: { body, ...head } }: StoredCall): void {
    this.#open();
    if (!this.owner) this.#sql.exec("INSERT INTO owner VALUES (?, ?)", owner.name, owner.id);
    this.#sql.exec(
      "INSERT INTO calls VALUES (?, ?, ?, ?, ?)",
      id,
      deadline,
      attempts,
      JSON.stringify(head),
      body,
    );
  }

  /** Oldest first, and one at a time: a queue is bounded by its rows, and their requests can be far larger. */
  *calls(): Generator<StoredCall> {
    for (const { id } of this.#select<{ id: string }>("SELECT id FROM calls ORDER BY deadline, rowid")) {
      for (const { head, body, ...terms } of this.#select<CallRow>("SELECT * FROM calls WHERE id = ?", id))
        yield { ...terms, request: { ...JSON.parse(head), body: body && new Uint8Array(body) } };
    }
  }

  countCalls(): number {
    return this.#select<{ count: number }>("SELECT count(*) AS count FROM calls")[0]?.count ?? 0;
  }

  setAttempts(id: string, attempts: number): void {
    this.#sql.exec("UPDATE calls SET attempts = ? WHERE id = ?", attempts, id);
  }

  /** Replaces a call with its result. */
  finish(id: string, reply: Reply, now: number): void {
    const body = bodyOf(reply);
    const head = JSON.stringify(isFault(reply) ? reply : { ...reply, body: null });
    this.#storage.transactionSync(() => {
      this.#sql.exec("DELETE FROM calls WHERE id = ?", id);
      for (let part = 0; part === 0 || part * partBytes < (body?.length ?? 0); part++) {
        const bytes = body?.subarray(part * partBytes, (part + 1) * partBytes) ?? null;
        const statement = "INSERT INTO results VALUES (?, ?, ?, ?, ?)";
        this.#sql.exec(statement, id, part, now + limits.resultMs, part === 0 ? head : null, bytes);
      }
    });
  }

  result(id: string, now: number): Reply | undefined {
    const query = "SELECT head, body FROM results WHERE id = ? AND expires > ? ORDER BY part";
    const parts = this.#select<{ head: string | null; body: ArrayBuffer | null }>(query, id, now);
    if (!parts[0]?.head) return undefined;
    const reply: Reply = JSON.parse(parts[0].head);
    const bodies = parts.flatMap(({ body }) => (body ? [new Uint8Array(body)] : []));
    return bodies.length === 0 ? reply : { ...reply, body: joinBytes(bodies) };
  }

  /** Infinity for none. */
  get firstDeadline(): number {
    return this.#earliest("SELECT min(deadline) AS time FROM calls");
  }

  get firstExpiry(): number {
    return this.#earliest("SELECT min(expires) AS time FROM results");
  }

  deleteExpired(now: number): void {
    const expired = `SELECT rowid FROM results WHERE expires <= ? LIMIT ${deletesPerRun}`;
    if (this.#isOpen) this.#sql.exec(`DELETE FROM results WHERE rowid IN (${expired})`, now);
  }

  abandonCalls(now: number): void {
    this.#sql.exec("DELETE FROM calls WHERE deadline <= ?", now);
  }

  destroy(now: number): void {
    this.#open();
    this.#sql.exec("DELETE FROM calls; DELETE FROM results; DELETE FROM owner");
    this.#sql.exec("INSERT INTO tombstone VALUES (?)", now);
  }

  #open(): void {
    if (!this.#isOpen) openStorage(this.#storage, migrations);
    this.#isOpen = true;
  }

  #earliest(query: string): number {
    return this.#select<{ time: number | null }>(query)[0]?.time ?? Number.POSITIVE_INFINITY;
  }

  #select<Row extends Record<string, SqlStorageValue>>(query: string, ...values: SqlStorageValue[]): Row[] {
    return this.#isOpen ? this.#sql.exec<Row>(query, ...values).toArray() : [];
  }
}
