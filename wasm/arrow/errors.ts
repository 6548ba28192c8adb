import { EdgeframeError, type ErrorCode } from "../../schema/errors.ts";
import { excerpt } from "../../schema/schema-errors.ts";

/** The bytes break Arrow's own rules, so no mode can read past them. */
export function damagedArrow(cause: string): EdgeframeError {
  return new EdgeframeError(
    "invalid_arrow",
    `The Arrow data is damaged: ${cause}. Write it again, and send its bytes unchanged.`,
  );
}

export function cutOffArrow(where: string): EdgeframeError {
  return new EdgeframeError("truncated_body", `The Arrow data ends ${where}. Send all of it again.`);
}

/** A fault in a whole column, which no row could get past. */
export function columnFault(code: ErrorCode, path: readonly string[], detail: string): EdgeframeError {
  const field = path.join(".");
  return new EdgeframeError(code, `Arrow column ${excerpt(field)}: ${detail}`, { field });
}
