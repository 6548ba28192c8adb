import { EdgeframeError } from "../../schema/errors.ts";
import { limits } from "../../schema/limits.ts";

const freeEffort = 8 * limits.decodedBytes;
const effortPerByte = 64;
const freeRows = 2 ** 24;
/** The densest real column has one bit for each row. */
const rowsPerByte = 8;

/**
 * Bounds the work that a few bytes can ask for. Dictionaries, views and null columns describe far more than
 * they hold. A caller's limit on decoded bytes stops that only if values come out, and bad ones do not.
 */
export class EffortBudget {
  #effortLeft = freeEffort;
  #rowsLeft = freeRows;

  receive(bytes: number): void {
    this.#effortLeft += bytes * effortPerByte;
    this.#rowsLeft += bytes * rowsPerByte;
  }

  /** For work that may leave nothing to show. It is measured in the bytes that could be copied meanwhile. */
  spend(effort: number): void {
    this.#effortLeft -= effort;
    if (this.#effortLeft >= 0) return;
    throw new EdgeframeError(
      "body_too_large",
      "The Arrow data takes far more work to read than its size allows. " +
        'Send fewer rows at a time, or use the mode "failfast" to see its first bad row.',
    );
  }

  claimRows(rows: number): void {
    this.#rowsLeft -= rows;
    if (this.#rowsLeft >= 0) return;
    throw new EdgeframeError(
      "body_too_large",
      `An Arrow record batch claims ${rows} rows, with almost no bytes for them. Send fewer rows at a time.`,
    );
  }
}
