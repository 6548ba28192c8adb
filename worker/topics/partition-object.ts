import { DurableObject } from "cloudflare:workers";
import { EdgeframeError, toFault } from "../../schema/index.ts";
import { Alarm } from "../durable/alarm.ts";
import { acceptListener, wakeListeners } from "../durable/wake-ups.ts";
import type { Env } from "../env.ts";
import type { Append, AppendResult, AppendTerms, Taken } from "../log/append.ts";
import { CommitQueue } from "../log/commit-queue.ts";
import type { Extent, Range, Retention } from "../log/log.ts";
import { type Page, type Position, readPage } from "../log/page.ts";
import { LogStore } from "../log/store.ts";
import { JsonTable } from "../log/tables.ts";
import type { Claim, Cursor } from "./cursor.ts";
import { Sleepers } from "./sleepers.ts";
import { type LeaseTerms, type Offer, type Progress, Subscriptions } from "./subscriptions.ts";

/** The tag of live readers. A subscription's listeners have its name, which cannot look like this. */
const tailTag = "*";

/** What a partition needs of its topic. Calls bring it along, so a partition never asks the catalog. */
export interface Settings {
  readonly revision: number;
  readonly retention: Retention;
}

/**
 * One partition of a topic. A method that takes `Settings` throws `stale_definition` if the partition
 * has seen newer ones, and every method does once the topic is deleted.
 */
export class PartitionObject extends DurableObject<Env> {
  readonly #savedSettings = new JsonTable<Settings>(this.ctx.storage.sql, "state");
  readonly #commits = new CommitQueue(this.ctx.storage, (appends) => this.#commit(appends));
  readonly #alarm = new Alarm(this.ctx, () => this.#nextDeadline());
  readonly #sleepers = new Sleepers(this.ctx.storage.sql, this.env);
  /** Undefined for a tombstone. */
  #store = this.ctx.storage.kv.get("tombstone") ? undefined : new LogStore(this.ctx.storage, this.env);
  #settings: Settings = (this.#store && this.#savedSettings.get("settings")) ?? {
    revision: 0,
    retention: {},
  };

  async append(settings: Settings, appends: readonly Append[]): Promise<AppendResult[]> {
    return this.#adopt(settings) ? this.#commits.submit(appends) : refuseAsStale(appends);
  }

  findRepeat(terms: AppendTerms): Taken | undefined {
    return this.#open().findRepeat(terms);
  }

  describe(settings: Settings): Extent {
    return this.#open(settings).log.extent;
  }

  /** What the partition holds, and the part of it that arrived from `since` up to `until`. */
  locate(settings: Settings, since?: number, until?: number): { held: Range; arrived: Range } {
    const { log } = this.#open(settings);
    return { held: log.extent, arrived: { start: log.seek(since ?? 0), end: log.seek(until ?? Infinity) } };
  }

  /** Without settings, the range must come from an earlier call with them: later rows may have a newer schema. */
  read(settings: Settings | undefined, from: Position, to?: number): Page {
    return readPage(this.#open(settings).log, from, to);
  }

  subscribe(settings: Settings, name: string, id: string, from: Cursor["from"]): boolean {
    return this.#subscriptions(settings).create(name, id, from);
  }

  unsubscribe(settings: Settings, name: string): boolean {
    const existed = this.#subscriptions(settings).delete(name);
    wakeListeners(this.ctx, name);
    return existed;
  }

  allProgress(settings: Settings): Progress[] {
    return this.#subscriptions(settings).allProgress();
  }

  progress(settings: Settings, name: string): Progress {
    return this.#subscriptions(settings).progress(name);
  }

  lease(settings: Settings, name: string, terms: LeaseTerms): Offer {
    return this.#subscriptions(settings).take(name, terms, Date.now());
  }

  skipLost(name: string): number {
    return this.#subscriptions().skipLost(name, Date.now());
  }

  acknowledge(name: string, claim: Claim): void {
    this.#subscriptions().acknowledge(name, claim);
    wakeListeners(this.ctx, name);
  }

  release(name: string, claim: Claim): void {
    this.#subscriptions().release(name, claim);
    wakeListeners(this.ctx, name);
  }

  /** Has a job's task woken once there is a row at `offset`. False if there is one already. */
  sleepUntil(task: string, offset: number): boolean {
    return this.#sleepers.add(task, offset, this.#open().log.extent.end);
  }

  /** Leaves only a tombstone, which turns away the Workers that still have the topic cached. */
  async destroy(): Promise<void> {
    const hadStore = this.#store !== undefined;
    this.#store = undefined;
    if (hadStore) await this.#sleepers.wake(Infinity);
    await this.ctx.storage.deleteAll();
    this.ctx.storage.kv.put("tombstone", true);
    wakeListeners(this.ctx);
  }

  /** Takes a listener for the rows `?after=` an offset, or for those of a `?subscription=`. */
  override fetch(request: Request): Response {
    const query = new URL(request.url).searchParams;
    const name = query.get("subscription");
    if (!this.#store) return acceptListener(this.ctx, [], true);
    if (name !== null) return acceptListener(this.ctx, [name], this.#subscriptions().hasBacklog(name));
    return acceptListener(this.ctx, [tailTag], this.#store.log.extent.end > Number(query.get("after")));
  }

  override webSocketClose(): void {}

  override alarm(): Promise<void> {
    return this.#alarm.run(async () => {
      const store = this.#store;
      store?.transact(() => {
        store.log.trim(this.#settings.retention, Date.now());
        store.receipts.sweep(Date.now());
      });
      if (store) await this.#sleepers.wake(store.log.extent.end);
    });
  }

  #commit(appends: readonly Append[]): AppendResult[] {
    if (!this.#store) return refuseAsStale(appends);
    const results = this.#store.commit(appends);
    this.#alarm.update();
    void this.#sleepers.wake(this.#store.log.extent.end);
    for (const tag of new Set(this.ctx.getWebSockets().flatMap((socket) => this.ctx.getTags(socket)))) {
      // Behind an open lease there is nothing to take until its ack, which wakes them too.
      if (tag === tailTag || !this.#subscriptions().isLeased(tag, Date.now())) wakeListeners(this.ctx, tag);
    }
    return results;
  }

  #nextDeadline(): number {
    if (!this.#store) return Infinity;
    return Math.min(
      this.#store.log.trimDeadline(this.#settings.retention),
      this.#store.receipts.sweepDeadline,
      this.#sleepers.deadline(this.#store.log.extent.end),
    );
  }

  /** Says whether the caller's settings are current, keeping them if they are newer. */
  #adopt(settings: Settings): boolean {
    if (!this.#store || settings.revision < this.#settings.revision) return false;
    if (settings.revision > this.#settings.revision) {
      this.#savedSettings.set("settings", settings);
      this.#settings = settings;
    }
    this.#alarm.update();
    return true;
  }

  #open(settings?: Settings): LogStore {
    if (!this.#store || (settings && !this.#adopt(settings))) throw staleDefinition();
    return this.#store;
  }

  #subscriptions(settings?: Settings): Subscriptions {
    return new Subscriptions(this.ctx.storage.sql, this.#open(settings).log);
  }
}

export function staleDefinition(): EdgeframeError {
  return new EdgeframeError(
    "stale_definition",
    "The topic was changed or deleted during this request. Try again.",
  );
}

function refuseAsStale(appends: readonly Append[]): AppendResult[] {
  return appends.map(() => ({ refused: toFault(staleDefinition()) }));
}
