// The options of the call in progress.
import { PERMISSIVE } from "../abi";

export let mode = 0;
export let ignoresUnknownFields = false;
export let dateOrder = 0;
export let epochDigits = 0;
export let maxDepth = 0;
export let maxRowBytes: usize = 0;

export function configure(
  newMode: i32,
  ignoreUnknownFields: bool,
  newDateOrder: i32,
  newEpochDigits: i32,
  newMaxDepth: i32,
  newMaxRowBytes: usize,
): void {
  mode = newMode;
  ignoresUnknownFields = ignoreUnknownFields;
  dateOrder = newDateOrder;
  epochDigits = newEpochDigits;
  maxDepth = newMaxDepth;
  maxRowBytes = newMaxRowBytes;
}

export function isPermissive(): bool {
  return mode === PERMISSIVE;
}
