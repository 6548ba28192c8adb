// The state of one attempt to import some rows: the room that it has left, and what it has found.
import { BOOLEAN, ROW_TOO_LARGE, STRUCT } from "../abi";
import { reserveSlots } from "../builder";
import { Column } from "../column";
import {
  FINDING_ARRAY,
  FINDING_FAULT,
  FINDING_INDEX,
  FINDING_NODE,
  FINDING_ROW,
  FINDING_WORDS,
  IMPORTED,
} from "./abi";
import { Step } from "./step";

export const FINDING_BYTES: usize = FINDING_WORDS * 4;

@unmanaged
export class Attempt {
  /** Goes value by value, to find the very one that is bad. */
  careful: bool;
  permissive: bool;
  /** Counts down from the limit of one row, so rows that fit together need no check of their own. */
  bitsLeft: i64;
  runs: usize;
  row: usize;
  nulled: usize;

  findings: usize;
  findingCount: usize;
  /** There is space for one more, which holds the fault that is on its way up. */
  findingRoom: usize;
  blamed: bool;

  spend(bits: u64): bool {
    this.bitsLeft -= <i64>bits;
    return this.bitsLeft >= 0;
  }

  /** Pays for `count` slots from `slot` on, and makes room for them. */
  claimSlots(column: Column, slot: usize, count: usize): i32 {
    const fits = this.spend(<u64>count * slotBits(column)) && reserveSlots(column, slot + count);
    return fits ? IMPORTED : ROW_TOO_LARGE;
  }

  /** Notes where a fault arose, unless a column further in already has. */
  blame(fault: i32, step: Step, column: Column, index: usize): void {
    if (this.blamed) return;
    this.blamed = true;
    const finding = this.findings + this.findingCount * FINDING_BYTES;
    store<i32>(finding, fault, FINDING_FAULT * 4);
    store<u32>(finding, this.row, FINDING_ROW * 4);
    store<i32>(finding, column.node, FINDING_NODE * 4);
    store<i32>(finding, step.array, FINDING_ARRAY * 4);
    store<u32>(finding, index, FINDING_INDEX * 4);
  }

  /** Keeps the blamed fault as a finding, if there is room. */
  report(): void {
    this.blamed = false;
    if (this.findingCount < this.findingRoom) this.findingCount++;
  }

  /** Takes back the findings of a row that is left out after all, but not the blame for that. */
  forgetSince(findingCount: usize): void {
    const blame = this.findings + this.findingCount * FINDING_BYTES;
    if (findingCount !== this.findingCount)
      memory.copy(this.findings + findingCount * FINDING_BYTES, blame, FINDING_BYTES);
    this.findingCount = findingCount;
  }
}

/** What `bitsIn` counts for a slot, apart from the contents of strings and arrays. */
function slotBits(column: Column): u64 {
  let bits: u64 = 1 + (column.kind === BOOLEAN ? 1 : <u64>column.width * 8);
  if (column.kind !== STRUCT) return bits;
  for (let index = 0; index < column.childCount; index++) bits += slotBits(column.child(index));
  return bits;
}

export const attempt = changetype<Attempt>(memory.data(offsetof<Attempt>(), 8));
