// Reports faults, and in permissive mode carries on past those in values.
import { VALUE_NULLED } from "../abi";
import { writeNull } from "../builder";
import { Column } from "../column";
import { reportFault } from "../host";
import { fault, faultEnd, faultNode, faultStart, isTextFault, OVER_BUDGET } from "./faults";
import { skipValue } from "./grammar";
import { isPermissive } from "./settings";

/** The row being read, counted from 0 in this call, bad rows included. */
export let row = 0;

// @inline
export function setRow(index: i32): void {
  row = index;
}

/** Tells JavaScript of the latest fault. */
export function report(outcome: i32): void {
  const isValue = faultStart !== 0 && faultEnd === 0;
  reportFault(outcome, fault, row, faultNode, faultStart, isValue ? skipValue(faultStart, 0) : faultEnd);
}

/** After a fault in the value at `at` or in its key: goes to the value's end if the mode allows, or gives 0. */
export function skipInstead(at: usize, depth: i32): usize {
  if (!isPermissive() || fault === OVER_BUDGET || isTextFault(fault)) return 0;
  const end = skipValue(at, depth);
  if (end !== 0) report(VALUE_NULLED);
  return end;
}

export function nullInstead(column: Column, at: usize, slot: usize, depth: i32): usize {
  const end = column.nullable ? skipInstead(at, depth) : 0;
  if (end !== 0) writeNull(column, slot);
  return end;
}
