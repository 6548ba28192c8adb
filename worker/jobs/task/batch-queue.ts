import { createHash } from "node:crypto";
import { parseSchema, type StructType, toStructJson } from "../../../schema/index.ts";
import { Batch } from "../../../wasm/index.ts";
import { JsonTable } from "../../log/tables.ts";
import type { Parcel } from "../sinks/sink.ts";

type TableName = "input" | "output" | "dead";
type StoredBatch = { start: number; key: string; message: ArrayBuffer };

export function queueTable(name: TableName): string {
  return `CREATE TABLE ${name} (start INTEGER PRIMARY KEY, schema TEXT NOT NULL, message BLOB NOT NULL)`;
}

/**
 * Batches in SQLite, each under the number of its first row. Each names its schema, since a deploy can change that.
 * The schema has a row of its own: together the two could pass SQLite's 2 MB.
 */
export class BatchQueue {
  readonly #sql: SqlStorage;
  readonly #table: TableName;
  readonly #schemas: JsonTable<object>;
  #last: { readonly schema: StructType; readonly key: string } | undefined;

  constructor(sql: SqlStorage, table: TableName) {
    this.#sql = sql;
    this.#table = table;
    this.#schemas = new JsonTable(sql, "state");
  }

  put({ start, batch: { schema, message } }: Parcel): void {
    if (this.#last?.schema !== schema) this.#last = { schema, key: this.#keep(schema) };
    this.#sql.exec(`REPLACE INTO ${this.#table} VALUES (?, ?, ?)`, start, this.#last.key, message);
  }

  /** The batch that starts at `row`, or else the last before it. */
  holding(row: number): Parcel {
    const query = `SELECT start, schema AS key, message FROM ${this.#table} WHERE start <= ? ORDER BY start DESC LIMIT 1`;
    const { start, key, message } = this.#sql.exec<StoredBatch>(query, row).one();
    if (this.#last?.key !== key) this.#last = { schema: parseSchema(this.#schemas.get(key)), key };
    return { start, batch: new Batch(this.#last.schema, new Uint8Array(message)) };
  }

  remove(start: number): void {
    this.#sql.exec(`DELETE FROM ${this.#table} WHERE start = ?`, start);
  }

  removeBefore(start: number): void {
    this.#sql.exec(`DELETE FROM ${this.#table} WHERE start < ?`, start);
  }

  /** Drops what an attempt wrote and never committed. */
  removeFrom(start: number): void {
    this.#sql.exec(`DELETE FROM ${this.#table} WHERE start >= ?`, start);
  }

  #keep(schema: StructType): string {
    const json = toStructJson(schema);
    const key = `schema/${createHash("sha256").update(JSON.stringify(json)).digest("hex")}`;
    if (key !== this.#last?.key && !this.#schemas.get(key)) this.#schemas.set(key, json);
    return key;
  }
}

/** Adds to a queue past its committed end. Nothing reads there until a checkpoint records `end`. */
export class Draft {
  readonly #queue: BatchQueue;
  end: number;

  constructor(queue: BatchQueue, committedEnd: number) {
    queue.removeFrom(committedEnd);
    this.#queue = queue;
    this.end = committedEnd;
  }

  add(batch: Batch): void {
    if (batch.numRows === 0) return;
    this.#queue.put({ start: this.end, batch });
    this.end += batch.numRows;
  }
}
