import { limits, toFault } from "../../schema/index.ts";
import { openStorage } from "../durable/storage.ts";
import type { Env } from "../env.ts";
import type { Append, AppendResult, AppendTerms, Taken } from "./append.ts";
import { Commit, type CommitTarget, logFull, type Seal } from "./commit.ts";
import { Log } from "./log.ts";
import { Receipts } from "./receipts.ts";
import { JsonTable, migrations } from "./tables.ts";

/** A log with its receipts and producers, which always change in one transaction. */
export class LogStore {
  readonly #storage: DurableObjectStorage;
  readonly #capacity: number;
  readonly #seals: JsonTable<Seal>;
  #state: CommitTarget;

  constructor(storage: DurableObjectStorage, env: Env) {
    openStorage(storage, migrations);
    this.#storage = storage;
    this.#capacity = Math.min(Number(env.EDGEFRAME_PARTITION_BYTES) || Infinity, limits.partitionBytes);
    this.#seals = new JsonTable(storage.sql, "state");
    this.#state = this.#load();
  }

  get log(): Log {
    return this.#state.log;
  }

  get receipts(): Receipts {
    return this.#state.receipts;
  }

  get closed(): boolean {
    return this.#state.seal.closed === true;
  }

  commit(appends: readonly Append[]): AppendResult[] {
    try {
      return this.transact(() => {
        const commit = this.#begin();
        const results = appends.map((append) => commit.add(append));
        const seal = commit.write();
        if (seal !== this.#state.seal) {
          this.#seals.set("seal", seal);
          this.#state = { ...this.#state, seal };
        }
        return results;
      });
    } catch (error) {
      // The platform's own cap can be lower than ours, as on the Free plan.
      if (!String(error).includes("SQLITE_FULL")) throw error;
      return appends.map(() => ({ refused: toFault(logFull(this.#storage.sql.databaseSize)) }));
    }
  }

  /** What an append with these terms would be told if it is a repeat. Writes nothing. */
  findRepeat(terms: AppendTerms): Taken | undefined {
    return this.#begin().findRepeat({ ...terms, parts: [] });
  }

  transact<Result>(work: () => Result): Result {
    try {
      return this.#storage.transactionSync(work);
    } catch (error) {
      // Storage has rolled back, and what is in memory must follow it.
      this.#state = this.#load();
      throw error;
    }
  }

  #begin(): Commit {
    return new Commit(this.#state, Date.now(), this.#storage.sql.databaseSize, this.#capacity);
  }

  #load(): CommitTarget {
    const { sql } = this.#storage;
    return {
      log: new Log(sql),
      receipts: new Receipts(sql),
      producers: new JsonTable(sql, "producers"),
      seal: this.#seals.get("seal") ?? {},
    };
  }
}
