import { parseSchema, type StructType, toStructJson } from "../../../schema/index.ts";
import { Batch } from "../../../wasm/index.ts";
import type { Parcel } from "../sinks/sink.ts";

type TableName = "input" | "output" | "dead";

export function queueTable(name: TableName): string {
  return `CREATE TABLE ${name} (start INTEGER PRIMARY KEY, schema TEXT NOT NULL, message BLOB NOT NULL)`;
}

/** Batches in SQLite, each under the number of its first row, and with its schema since a deploy can change that. */
export class BatchQueue {
  readonly #sql: SqlStorage;
  readonly #table: TableName;
  #last: { readonly schema: StructType; readonly text: string } | undefined;

  constructor(sql: SqlStorage, table: TableName) {
    this.#sql = sql;
    this.#table = table;
  }

  put({ start, batch: { schema, message } }: Parcel): void {
    if (this.#last?.schema !== schema) this.#last = { schema, text: JSON.stringify(toStructJson(schema)) };
    this.#sql.exec(`REPLACE INTO ${this.#table} VALUES (?, ?, ?)`, start, this.#last.text, message);
  }

  /** The batch that starts at `row`, or else the last before it. */
  holding(row: number): Parcel {
    const query = `SELECT * FROM ${this.#table} WHERE start <= ? ORDER BY start DESC LIMIT 1`;
    const {
      start,
      schema: text,
      message,
    } = this.#sql.exec<{ start: number; schema: string; message: ArrayBuffer }>(query, row).one();
    if (this.#last?.text !== text) this.#last = { schema: parseSchema(JSON.parse(text)), text };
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
