import { EdgeframeError } from "../../schema/index.ts";
import type { Log, Range } from "../log/log.ts";
import type { Segment } from "../log/segment.ts";
import { JsonTable } from "../log/tables.ts";
import {
  acknowledge,
  type Claim,
  type Cursor,
  lease,
  leasedForMs,
  newCursor,
  release,
  skipTo,
} from "./cursor.ts";

export interface Progress {
  readonly name: string;
  readonly from: Cursor["from"];
  /** The first offset that is not acknowledged. */
  readonly offset: number;
  readonly end: number;
  readonly lag: number;
  readonly lost: number;
}

export interface LeaseTerms {
  readonly maxRows: number;
  readonly maxBytes: number;
  readonly leaseMs: number;
}

export interface Lease extends Range, Claim {
  readonly segments: Segment[];
}

export type Offer =
  | { readonly kind: "lease"; readonly lease: Lease }
  | { readonly kind: "leased"; readonly forMs: number }
  | { readonly kind: "overtaken" }
  | { readonly kind: "empty" };

/** The subscriptions of one partition: their cursors in storage, against its log. */
export class Subscriptions {
  readonly #cursors: JsonTable<Cursor>;
  readonly #log: Log;

  constructor(sql: SqlStorage, log: Log) {
    this.#cursors = new JsonTable(sql, "subscriptions");
    this.#log = log;
  }

  /** Says whether the one with this `id` is there now. One that exists keeps its place. */
  create(name: string, id: string, from: Cursor["from"]): boolean {
    const existing = this.#cursors.get(name);
    if (!existing) this.#cursors.set(name, newCursor(id, from, this.#log.extent));
    return (existing?.id ?? id) === id;
  }

  delete(name: string): boolean {
    return this.#cursors.delete(name);
  }

  progress(name: string): Progress {
    const { from, offset, lost } = this.#get(name);
    const { start, end } = this.#log.extent;
    return {
      name,
      from,
      offset,
      end,
      lag: end - Math.max(offset, start),
      lost: lost + Math.max(0, start - offset),
    };
  }

  /** Sorted by name. */
  allProgress(): Progress[] {
    return this.#cursors.keys().map((name) => this.progress(name));
  }

  /** Whether a fetch would find anything but "empty". */
  hasBacklog(name: string): boolean {
    return (this.#cursors.get(name)?.offset ?? -1) < this.#log.extent.end;
  }

  isLeased(name: string, now: number): boolean {
    const cursor = this.#cursors.get(name);
    return cursor !== undefined && leasedForMs(cursor, now) > 0;
  }

  take(name: string, { maxRows, maxBytes, leaseMs }: LeaseTerms, now: number): Offer {
    const cursor = this.#get(name);
    const { offset: start } = cursor;
    const forMs = leasedForMs(cursor, now);
    if (forMs > 0) return { kind: "leased", forMs };
    if (start < this.#log.extent.start) return { kind: "overtaken" };
    const wanted = Math.min(start + maxRows, this.#log.extent.end);
    if (start === wanted) return { kind: "empty" };

    const segments = this.#log.read({ start, end: wanted }, maxBytes);
    const end = Math.min(wanted, segments.at(-1)?.end ?? wanted);
    const leased = lease(cursor, end, now + leaseMs);
    this.#cursors.set(name, leased);
    return { kind: "lease", lease: { cursorId: cursor.id, number: leased.leases, start, end, segments } };
  }

  /** Moves past what retention has deleted, unless a reader may still acknowledge it, and gives the count. */
  skipLost(name: string, now: number): number {
    const cursor = this.#get(name);
    const { start } = this.#log.extent;
    if (cursor.offset >= start || leasedForMs(cursor, now) > 0) return 0;
    this.#cursors.set(name, skipTo(cursor, start));
    return start - cursor.offset;
  }

  acknowledge(name: string, claim: Claim): void {
    this.#change(name, (cursor) => acknowledge(cursor, claim));
  }

  release(name: string, claim: Claim): void {
    this.#change(name, (cursor) => release(cursor, claim));
  }

  #change(name: string, rule: (cursor: Cursor) => Cursor): void {
    const cursor = this.#get(name);
    const next = rule(cursor);
    if (next !== cursor) this.#cursors.set(name, next);
  }

  #get(name: string): Cursor {
    const cursor = this.#cursors.get(name);
    if (!cursor) throw noSubscription(name);
    return cursor;
  }
}

export function noSubscription(name: string): EdgeframeError {
  return new EdgeframeError(
    "not_found",
    `The topic has no subscription "${name}". Make it with a PUT first.`,
  );
}
