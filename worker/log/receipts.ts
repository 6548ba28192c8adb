import { limits } from "../../schema/index.ts";

const dayMs = limits.idempotencyMs;
const receiptsPerSweep = 5000;

/** What an append with an Idempotency-Key wrote, and the digest of its body. */
export type Receipt = {
  readonly digest: string;
  readonly start: number;
  readonly end: number;
  readonly note: string | null;
};

/** Receipts are filed by day, so that old ones are a range of the primary key and need no index. */
export class Receipts {
  readonly #sql: SqlStorage;
  #oldestDay: number;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
    this.#oldestDay = this.#findOldestDay();
  }

  find(key: string, now: number): Receipt | undefined {
    // Tomorrow is there for a clock that has stepped back over midnight.
    const query =
      "SELECT digest, start, end, note FROM receipts WHERE day IN (?1 - 1, ?1, ?1 + 1) AND key = ?2 AND time > ?3";
    return this.#sql.exec<Receipt>(query, dayOf(now), key, now - dayMs).toArray()[0];
  }

  add(key: string, { digest, start, end, note }: Receipt, now: number): void {
    this.#sql.exec(
      "REPLACE INTO receipts VALUES (?, ?, ?, ?, ?, ?, ?)",
      dayOf(now),
      key,
      now,
      digest,
      start,
      end,
      note,
    );
    this.#oldestDay = Math.min(this.#oldestDay, dayOf(now));
  }

  /** When `sweep` next has something to delete, in epoch milliseconds, or Infinity. */
  get sweepDeadline(): number {
    return (this.#oldestDay + 2) * dayMs;
  }

  sweep(now: number): void {
    if (now < this.sweepDeadline) return;
    const oldest = "SELECT key FROM receipts WHERE day = ?1 LIMIT ?2";
    this.#sql.exec(
      `DELETE FROM receipts WHERE day = ?1 AND key IN (${oldest})`,
      this.#oldestDay,
      receiptsPerSweep,
    );
    this.#oldestDay = this.#findOldestDay();
  }

  #findOldestDay(): number {
    return (
      this.#sql.exec<{ day: number | null }>("SELECT min(day) AS day FROM receipts").one().day ?? Infinity
    );
  }
}

function dayOf(time: number): number {
  return Math.floor(time / dayMs);
}
