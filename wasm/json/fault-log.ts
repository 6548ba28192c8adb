import { EdgeframeError } from "../../schema/errors.ts";
import { limits } from "../../schema/limits.ts";
import type { ReadReport, RowError } from "../../schema/reading.ts";
import { READ_FAILED, VALUE_NULLED } from "../assembly/abi.ts";

export function failWith({ code, detail, ...facts }: RowError): never {
  throw new EdgeframeError(code, detail, facts);
}

/** Adds faults to a report. A row's nulled values count only once the row itself is taken. */
export class FaultLog {
  readonly #report: ReadReport;
  #openRow = 0;
  #openCount = 0;
  #openErrors: RowError[] = [];

  constructor(report: ReadReport) {
    this.#report = report;
  }

  /** `describe` is called only for the faults that the report keeps. */
  add(outcome: number, row: number, describe: () => RowError): void {
    if (outcome === READ_FAILED) failWith(describe());
    if (row !== this.#openRow || outcome !== VALUE_NULLED) this.settle(row - 1);
    const { errors } = this.#report;
    const isKept = errors.length + this.#openErrors.length < limits.reportedErrors;
    if (outcome === VALUE_NULLED) {
      this.#openRow = row;
      this.#openCount++;
      if (isKept) this.#openErrors.push(describe());
    } else {
      this.#report.rejected++;
      if (isKept) errors.push(describe());
    }
  }

  /** The rows up to `lastRow` are done. A later one was rejected, or will be read again. */
  settle(lastRow: number): void {
    if (this.#openCount === 0) return;
    if (this.#openRow <= lastRow) {
      this.#report.nulled += this.#openCount;
      this.#report.errors.push(...this.#openErrors);
    }
    this.#openCount = 0;
    this.#openErrors = [];
  }
}
