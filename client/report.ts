import { type ErrorCode, limits, type ReadReport } from "../schema/index.ts";
import { withPlace } from "./http/errors.ts";
import type { Packet } from "./packets.ts";

/** A bad row or value that a lenient `mode` passed over. */
export interface RowFault {
  /** Counts from 1, over the whole input. */
  readonly row?: number;
  /** Given in place of `row` for a JSON file. */
  readonly line?: number;
  readonly field?: string;
  readonly code: ErrorCode;
  readonly detail: string;
}

/** What the server made of an input, over all of its packets. */
export interface Report {
  /** Rows taken. */
  rows: number;
  /** Rows left out. */
  rejected: number;
  /** Values that permissive mode replaced with null. */
  nulled: number;
  /** The first 100 faults. */
  errors: RowFault[];
}

export type PacketReport = Omit<ReadReport, "nulled"> & { readonly nulled?: number };

export function emptyReport(): Report {
  return { rows: 0, rejected: 0, nulled: 0, errors: [] };
}

export function addToReport(report: Report, packet: Pick<Packet, "locate">, part: PacketReport): void {
  report.rows += part.rows;
  report.rejected += part.rejected;
  report.nulled += part.nulled ?? 0;
  for (const { row, ...fault } of part.errors.slice(0, limits.reportedErrors - report.errors.length)) {
    const { label, facts } = packet.locate(row);
    report.errors.push({ ...facts, ...fault, detail: withPlace(fault.detail, label) });
  }
}

/** Adds what was passed over in a part of the input, whose rows are counted elsewhere. */
export function addFaults(report: Report, { rejected, nulled, errors }: Report): void {
  report.rejected += rejected;
  report.nulled += nulled;
  report.errors.push(...errors.slice(0, limits.reportedErrors - report.errors.length));
}
