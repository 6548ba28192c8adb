import { callObject } from "../durable/call.ts";
import type { Env } from "../env.ts";
import { JsonTable } from "../log/tables.ts";

/** How long after a commit the alarm looks for sleepers whose wake-up was lost. */
const backstopMs = 2000;

/** By the name of its task, the offset that each waits for. */
type Waits = Readonly<Record<string, number>>;

/** The jobs that have read all of a partition. An outgoing WebSocket would keep them awake, so they are listed here. */
export class Sleepers {
  readonly #env: Env;
  readonly #table: JsonTable<Waits>;
  readonly #waking = new Map<string, number>();
  #waits: Waits | undefined;

  constructor(sql: SqlStorage, env: Env) {
    this.#env = env;
    this.#table = new JsonTable(sql, "state");
  }

  /** False if the log, which ends at `end`, already has that row. */
  add(task: string, offset: number, end: number): boolean {
    if (offset < end) return false;
    if (this.#all[task] !== offset) this.#save({ ...this.#all, [task]: offset });
    return true;
  }

  deadline(end: number): number {
    return Object.values(this.#all).some((offset) => offset < end) ? Date.now() + backstopMs : Infinity;
  }

  /** Never throws: one that cannot be reached stays listed, for the alarm. */
  async wake(end: number): Promise<void> {
    const due = Object.entries(this.#all).filter(
      ([task, offset]) => offset < end && this.#waking.get(task) !== offset,
    );
    if (due.length > 0) await Promise.allSettled(due.map(([task, offset]) => this.#wakeOne(task, offset)));
  }

  async #wakeOne(task: string, offset: number): Promise<void> {
    this.#waking.set(task, offset);
    await callObject(this.#env.EDGEFRAME_TASKS, task, (stub) => stub.wake(), { idempotent: true }).finally(
      () => this.#waking.delete(task),
    );
    const { [task]: awaited, ...others } = this.#all;
    // It may have caught up and gone back to sleep already.
    if (awaited === offset) this.#save(others);
  }

  get #all(): Waits {
    this.#waits ??= this.#table.get("sleepers") ?? {};
    return this.#waits;
  }

  #save(waits: Waits): void {
    this.#table.set("sleepers", waits);
    this.#waits = waits;
  }
}
