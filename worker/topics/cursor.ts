// The rules of one subscription on one partition. Each function gives the next state and changes nothing.
import { EdgeframeError } from "../../schema/index.ts";
import type { Range } from "../log/log.ts";

const rememberedRuns = 32;

export const startingPoints = ["latest", "earliest"] as const;

export interface Cursor {
  /** Random, so that a lease of a deleted namesake is refused. */
  readonly id: string;
  readonly from: (typeof startingPoints)[number];
  /** Everything below this is acknowledged or lost. */
  readonly offset: number;
  /** Rows that retention deleted before they were acknowledged. */
  readonly lost: number;
  /** Leases are numbered from 1. This is the latest. */
  readonly leases: number;
  /** The latest lease, until it is acknowledged or replaced. */
  readonly open?: { readonly end: number; readonly expiresAt: number } | undefined;
  /** The latest runs of lease numbers that were replaced without an ack, and below which none are known. */
  readonly replaced: readonly Range[];
  readonly forgottenBelow: number;
}

/** What a reader shows to acknowledge the rows up to `end`. */
export interface Claim {
  readonly cursorId: string;
  readonly number: number;
  readonly end: number;
}

export function newCursor(id: string, from: Cursor["from"], log: Range): Cursor {
  const offset = from === "latest" ? log.end : log.start;
  return { id, from, offset, lost: 0, leases: 0, replaced: [], forgottenBelow: 0 };
}

/** How long the open lease still keeps other readers away. */
export function leasedForMs({ open }: Cursor, now: number): number {
  return open ? Math.max(0, open.expiresAt - now) : 0;
}

export function lease(cursor: Cursor, end: number, expiresAt: number): Cursor {
  return { ...withdrawLease(cursor), leases: cursor.leases + 1, open: { end, expiresAt } };
}

/** Ends a lease whose rows never reached a reader. */
export function release(cursor: Cursor, { cursorId, number }: Claim): Cursor {
  return cursorId === cursor.id && number === cursor.leases ? withdrawLease(cursor) : cursor;
}

/** Moves past rows that retention has deleted. */
export function skipTo(cursor: Cursor, earliest: number): Cursor {
  return { ...withdrawLease(cursor), offset: earliest, lost: cursor.lost + earliest - cursor.offset };
}

/** Gives the same cursor back for a repeat. An expired lease still counts until another replaces it. */
export function acknowledge(cursor: Cursor, { cursorId, number, end }: Claim): Cursor {
  const wasReplaced = cursor.replaced.some((run) => run.start <= number && number < run.end);
  if (cursorId !== cursor.id || wasReplaced || number < cursor.forgottenBelow) throw staleLease();
  if (number === cursor.leases && cursor.open) {
    if (end <= cursor.offset || end > cursor.open.end) throw invalidLease();
    return { ...cursor, offset: end, open: undefined };
  }
  if (number > cursor.leases || end > cursor.offset) throw invalidLease();
  return cursor;
}

function withdrawLease(cursor: Cursor): Cursor {
  const { open, leases, replaced, forgottenBelow } = cursor;
  if (!open) return cursor;
  const last = replaced.at(-1);
  const runs =
    last?.end === leases
      ? replaced.with(-1, { start: last.start, end: leases + 1 })
      : [...replaced, { start: leases, end: leases + 1 }];
  const forgotten = runs.length > rememberedRuns ? runs.shift() : undefined;
  return { ...cursor, open: undefined, replaced: runs, forgottenBelow: forgotten?.end ?? forgottenBelow };
}

export function staleLease(): EdgeframeError {
  return new EdgeframeError(
    "stale_lease",
    "This lease is over: its rows have been leased again, or deleted. Fetch anew, with a longer leaseMs if it ran out.",
  );
}

export function invalidLease(): EdgeframeError {
  return new EdgeframeError(
    "invalid_lease",
    'This is no lease. Send the Edgeframe-Lease header of a fetch as "lease".',
  );
}
