// Copies chosen slots from one view to another, a column at a time.
import { BOOLEAN, STRUCT } from "./abi";
import { allocate, arenaTop, releaseTo } from "./arena";
import { endSlot } from "./builder";
import { Column } from "./column";

/** Consecutive slots. */
@unmanaged
class Run {
  start: usize;
  end: usize;
}

@unmanaged
export class Runs {
  count: usize;
  /** The slots in all runs. */
  slots: usize;

  static withRoomFor(count: usize): Runs {
    const runs = changetype<Runs>(allocate(offsetof<Runs>() + count * offsetof<Run>()));
    runs.count = 0;
    runs.slots = 0;
    return runs;
  }

  static of(start: usize, end: usize): Runs {
    const runs = Runs.withRoomFor(1);
    runs.add(start, end);
    return runs;
  }

  @inline at(index: usize): Run {
    return changetype<Run>(changetype<usize>(this) + offsetof<Runs>() + index * offsetof<Run>());
  }

  add(start: usize, end: usize): void {
    this.slots += end - start;
    if (this.count === 0 || this.at(this.count - 1).end !== start) this.at(this.count++).start = start;
    this.at(this.count - 1).end = end;
  }
}

/** Adds the slots of `runs` to the capacities and null counts of `target`, which has no buffers yet. */
export function measure(target: Column, source: Column, runs: Runs): void {
  if (runs.slots === 0) return;
  target.capacity += runs.slots;
  if (source.validity !== 0) target.nullCount += runs.slots - countOnes(source.validity, runs);
  if (source.kind === STRUCT) {
    for (let index = 0; index < source.childCount; index++)
      measure(target.child(index), source.child(index), runs);
  } else if (source.hasOffsets) {
    const mark = arenaTop();
    const contents = contentsOf(source, runs);
    if (source.hasData) target.dataCapacity += contents.slots;
    else measure(target.child(0), source.child(0), contents);
    releaseTo(mark);
  }
}

/** Writes the slots of `runs` to `target`, from `slot` on. Its buffers are measured, and zeroed from there. */
export function gather(target: Column, slot: usize, source: Column, runs: Runs): void {
  if (runs.slots === 0) return;
  if (target.validity !== 0) gatherBits(target.validity, slot, source.validity, runs);
  if (source.kind === STRUCT) {
    for (let index = 0; index < source.childCount; index++)
      gather(target.child(index), slot, source.child(index), runs);
  } else if (source.kind === BOOLEAN) {
    gatherBits(target.values, slot, source.values, runs);
  } else if (source.hasOffsets) {
    gatherContents(target, slot, source, runs);
  } else {
    gatherValues(target.values + slot * source.width, source.values, source.width, runs);
  }
}

/** The bytes of some strings, or the elements of some arrays. */
function contentsOf(source: Column, runs: Runs): Runs {
  const contents = Runs.withRoomFor(runs.count);
  for (let index: usize = 0; index < runs.count; index++) {
    const run = runs.at(index);
    contents.add(source.offset(run.start), source.offset(run.end));
  }
  return contents;
}

function gatherContents(target: Column, slot: usize, source: Column, runs: Runs): void {
  const first = target.offset(slot);
  for (let index: usize = 0; index < runs.count; index++) {
    const run = runs.at(index);
    const shift = target.offset(slot) - source.offset(run.start);
    for (let from = run.start; from < run.end; from++)
      endSlot(target, slot++, source.offset(from + 1) + shift);
  }
  const mark = arenaTop();
  const contents = contentsOf(source, runs);
  if (source.hasData) gatherValues(target.data + first, source.data, 1, contents);
  else gather(target.child(0), first, source.child(0), contents);
  releaseTo(mark);
}

function gatherValues(to: usize, values: usize, width: usize, runs: Runs): void {
  const end = to + runs.slots * width;
  for (let index: usize = 0; index < runs.count; index++) {
    const run = runs.at(index);
    const from = values + run.start * width;
    const size = (run.end - run.start) * width;
    // memory.copy calls into the runtime, which costs more than a short value does.
    if (size > 16) memory.copy(to, from, size);
    else if (to + 16 <= end) v128.store(to, v128.load(from));
    else for (let byte: usize = 0; byte < size; byte++) store<u8>(to + byte, load<u8>(from + byte));
    to += size;
  }
}

/** As many bits as one load holds, wherever in a byte they start. */
const BITS_AT_ONCE: usize = 56;

/** The bits from `from` up to `end`, or as many as fit. Without a bitmap they are all ones. */
// @inline
function loadBits(bitmap: usize, from: usize, end: usize): u64 {
  const mask = ((<u64>1) << (<u64>min(end - from, BITS_AT_ONCE))) - 1;
  return bitmap === 0 ? mask : (load<u64>(bitmap + (from >> 3)) >> <u64>(from & 7)) & mask;
}

function countOnes(bitmap: usize, runs: Runs): usize {
  let ones: u64 = 0;
  for (let index: usize = 0; index < runs.count; index++) {
    const run = runs.at(index);
    for (let from = run.start; from < run.end; from += BITS_AT_ONCE)
      ones += popcnt(loadBits(bitmap, from, run.end));
  }
  return <usize>ones;
}

function gatherBits(target: usize, slot: usize, bitmap: usize, runs: Runs): void {
  for (let index: usize = 0; index < runs.count; index++) {
    const run = runs.at(index);
    for (let from = run.start; from < run.end; from += BITS_AT_ONCE) {
      const to = slot + from - run.start;
      const word = target + (to >> 3);
      store<u64>(word, load<u64>(word) | (loadBits(bitmap, from, run.end) << (<u64>(to & 7))));
    }
    slot += run.end - run.start;
  }
}
