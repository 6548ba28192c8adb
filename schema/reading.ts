import type { ErrorCode } from "./errors.ts";

export const readModes = ["failfast", "dropmalformed", "permissive"] as const;
export const unknownFieldRules = ["error", "ignore"] as const;
export const dateOrders = ["dmy", "mdy"] as const;
export const epochUnits = ["s", "ms", "us"] as const;

export interface ReadOptions {
  /** What a bad row does: fail the read (the default), get left out, or have its bad values nulled. */
  readonly mode?: (typeof readModes)[number] | undefined;
  /** What a key that is not in the schema does. The default is "error". */
  readonly unknownFields?: (typeof unknownFieldRules)[number] | undefined;
  /** Settles dates such as 01/02/2003. */
  readonly dateOrder?: (typeof dateOrders)[number] | undefined;
  /** Settles bare numbers given as dates or timestamps. */
  readonly epochUnit?: (typeof epochUnits)[number] | undefined;
}

export interface RowError {
  /** Counts from 1. */
  readonly row: number;
  /** A dotted path. Absent when the fault is the whole row's. */
  readonly field?: string;
  readonly code: ErrorCode;
  readonly detail: string;
}

/** What a read has done so far. */
export interface ReadReport {
  /** Rows taken. */
  rows: number;
  /** Rows left out. */
  rejected: number;
  /** Values that permissive mode replaced with null, or skipped for an unknown key. */
  nulled: number;
  /** The first `limits.reportedErrors` faults. */
  errors: RowError[];
}
