// A reader returns the end of what it read, or 0 after noting here why it could not.
import { TOO_DEEP, WRONG_TYPE } from "../abi";
import { Column } from "../column";

export let fault = 0;
/** The column at fault, or for a key its struct. */
export let faultNode = 0;
/** The text at fault. */
export let faultStart: usize = 0;
export let faultEnd: usize = 0;

/** Not in `abi.ts`, since it only ends the batch early. */
export const OVER_BUDGET = -1;

export function failAt(cause: i32, node: i32, start: usize, end: usize): usize {
  fault = cause;
  faultNode = node;
  faultStart = start;
  faultEnd = end;
  return 0;
}

/** A fault in the text itself. `at` is the first byte that cannot be right. */
export function failText(cause: i32, at: usize): usize {
  return failAt(cause, 0, at, at);
}

/** A fault in the value that starts at `at`, if that proves to be well-formed JSON. */
export function failValue(cause: i32, column: Column, at: usize): usize {
  return failAt(cause, column.node, at, 0);
}

export function failType(column: Column, at: usize): usize {
  return failValue(WRONG_TYPE, column, at);
}

export function failBudget(): usize {
  return failAt(OVER_BUDGET, 0, 0, 0);
}

export function isTextFault(cause: i32): bool {
  return cause > 0 && cause <= TOO_DEEP;
}
