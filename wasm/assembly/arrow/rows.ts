// Imports the next slice of a record batch. Rows go in many at a time, a column after another. Where that
// meets a fault it is tried with fewer, until the bad row stands alone.
import { FAIL_FAST, PERMISSIVE, ROW_TOO_LARGE } from "../abi";
import { allocate, allocateZeroed } from "../arena";
import { openBuilder } from "../builder";
import { Column } from "../column";
import { finishMessage } from "../message";
import {
  ATTEMPT_BYTES,
  IMPORTED,
  OUTCOME_EFFORT,
  OUTCOME_FAILED,
  OUTCOME_FINDING_COUNT,
  OUTCOME_FINDINGS,
  OUTCOME_MESSAGE,
  OUTCOME_NULLED,
  OUTCOME_REJECTED,
  OUTCOME_REJECTED_ROWS,
  OUTCOME_ROWS_READ,
  OUTCOME_STRIDE,
} from "./abi";
import { Attempt, attempt, FINDING_BYTES } from "./attempt";
import { importRange, isValueFault } from "./ranges";
import { openSource } from "./source";
import { Step } from "./step";

const SLICE_ROWS: usize = 65_536;
/** A slice ends once it has built this much, counting what it threw away. */
const SLICE_BYTES: usize = 512 * 1024;
const BUILDER_BYTES: usize = 12 * 1024 * 1024;
/** Starting a run takes about as long as copying this many bytes. */
const RUN_EFFORT: usize = 16;

let rowBits: i64 = 0;
let builtBytes: usize = 0;

/** Gives the address of the outcome. It may have read no rows, but then its stride is smaller. */
export function importArrow(
  descriptor: usize,
  plan: Step,
  start: usize,
  end: usize,
  firstStride: usize,
  mode: i32,
  rowBytes: usize,
  findingRoom: usize,
): usize {
  const rows = min(end - start, SLICE_ROWS);
  const outcome = openOutcome(mode, findingRoom);
  const rejectedRows = allocate(rows << 2);
  openSource();
  const root = openBuilder(descriptor, 0, BUILDER_BYTES);
  rowBits = <i64>rowBytes * 8 + 7;
  builtBytes = 0;

  let stride = firstStride;
  let read: usize = 0;
  let kept: usize = 0;
  while (read < rows && builtBytes < SLICE_BYTES) {
    const count = min(stride, rows - read);
    const builtBefore = builtBytes;
    attempt.row = read;
    let fault = tryRows(plan, root, start + read, kept, count, false);
    if (count === 1 && isValueFault(fault)) fault = tryRows(plan, root, start + read, kept, 1, true);

    if (fault === IMPORTED) {
      read += count;
      kept += count;
      stride = nextStride(stride, count, builtBytes - builtBefore);
    } else if (fault === ROW_TOO_LARGE && (count > 1 || builtBefore > 0)) {
      // Other rows may have taken the room, so only a row with a slice to itself is judged too large.
      stride = max<usize>(count >> 2, 1);
      break;
    } else if (isValueFault(fault) && count > 1) {
      stride = count >> 1;
    } else if (!isValueFault(fault) || mode === FAIL_FAST) {
      attempt.findingCount++;
      store<u32>(outcome, 1, OUTCOME_FAILED * 4);
      break;
    } else {
      attempt.report();
      store<u32>(rejectedRows + ((read - kept) << 2), read);
      read++;
    }
  }

  store<u32>(outcome, read, OUTCOME_ROWS_READ * 4);
  if (kept > 0) store<u32>(outcome, finishMessage(descriptor, root, kept), OUTCOME_MESSAGE * 4);
  store<u32>(outcome, attempt.nulled, OUTCOME_NULLED * 4);
  store<u32>(outcome, read - kept, OUTCOME_REJECTED * 4);
  store<u32>(outcome, rejectedRows, OUTCOME_REJECTED_ROWS * 4);
  store<u32>(outcome, builtBytes + attempt.runs * RUN_EFFORT, OUTCOME_EFFORT * 4);
  store<u32>(outcome, stride, OUTCOME_STRIDE * 4);
  store<u32>(outcome, attempt.findingCount, OUTCOME_FINDING_COUNT * 4);
  return outcome;
}

function openOutcome(mode: i32, findingRoom: usize): usize {
  const outcome = allocateZeroed((findingRoom + 1) * FINDING_BYTES + OUTCOME_FINDINGS * 4);
  memory.fill(changetype<usize>(attempt), 0, offsetof<Attempt>());
  attempt.permissive = mode === PERMISSIVE;
  attempt.findings = outcome + OUTCOME_FINDINGS * 4;
  attempt.findingRoom = findingRoom;
  return outcome;
}

function tryRows(plan: Step, root: Column, from: usize, slot: usize, count: usize, careful: bool): i32 {
  const nulled = attempt.nulled;
  const findingCount = attempt.findingCount;
  attempt.careful = careful;
  attempt.blamed = false;
  attempt.bitsLeft = rowBits;
  let fault = attempt.claimSlots(root, slot, count);
  if (fault === IMPORTED) fault = importRange(plan, root, from, slot, count);
  builtBytes += <usize>((rowBits - max<i64>(attempt.bitsLeft, 0) + 7) >> 3);
  if (fault === IMPORTED) return fault;
  attempt.blame(fault, plan, root, from);
  attempt.nulled = nulled;
  attempt.forgetSince(findingCount);
  return fault;
}

/** At most twice as many rows, and no more than are likely to fit in an attempt. */
function nextStride(stride: usize, count: usize, bytes: usize): usize {
  const fitting = <usize>min<u64>((<u64>count * ATTEMPT_BYTES) / bytes, SLICE_ROWS);
  return max<usize>(min(stride << 1, fitting), 1);
}
