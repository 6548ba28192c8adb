// Copies chosen slots from a view to a builder, a column at a time.
import { BOOLEAN, STRUCT } from "./abi";
import { allocate } from "./arena";
import { endSlot, reserveData, reserveSlots } from "./builder";
import { bitAt, Column } from "./column";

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

/** Writes the slots of `runs` to `target`, from `slot` on. The builder must have no budget. */
export function gather(target: Column, slot: usize, source: Column, runs: Runs): void {
  if (runs.slots === 0) return;
  reserveSlots(target, slot + runs.slots);
  if (source.validity === 0) memory.fill(target.validity + slot, 1, runs.slots);
  else gatherBits(target.validity + slot, source.validity, runs);

  if (source.kind === STRUCT) {
    for (let index = 0; index < source.childCount; index++)
      gather(target.child(index), slot, source.child(index), runs);
  } else if (source.kind === BOOLEAN) {
    gatherBits(target.values + slot, source.values, runs);
  } else if (source.hasOffsets) {
    gatherContents(target, slot, source, runs);
  } else {
    gatherValues(target.values + slot * source.width, source.values, source.width, runs);
  }
}

function gatherContents(target: Column, slot: usize, source: Column, runs: Runs): void {
  const first = target.offset(slot);
  const contents = Runs.withRoomFor(runs.count);
  for (let index: usize = 0; index < runs.count; index++) {
    const run = runs.at(index);
    const shift = first + contents.slots - source.offset(run.start);
    for (let from = run.start; from < run.end; from++)
      endSlot(target, slot++, source.offset(from + 1) + shift);
    contents.add(source.offset(run.start), source.offset(run.end));
  }
  if (!source.hasData) gather(target.child(0), first, source.child(0), contents);
  else if (contents.slots !== 0) {
    reserveData(target, first, contents.slots);
    gatherValues(target.data + first, source.data, 1, contents);
  }
}

function gatherValues(to: usize, values: usize, width: usize, runs: Runs): void {
  for (let index: usize = 0; index < runs.count; index++) {
    const run = runs.at(index);
    const from = values + run.start * width;
    const size = (run.end - run.start) * width;
    // memory.copy calls into the runtime, which costs more than a short value does.
    if (size <= 16) v128.store(to, v128.load(from));
    else memory.copy(to, from, size);
    to += size;
  }
}

function gatherBits(to: usize, bitmap: usize, runs: Runs): void {
  for (let index: usize = 0; index < runs.count; index++) {
    const run = runs.at(index);
    for (let from = run.start; from < run.end; from++) store<u8>(to++, bitAt(bitmap, from));
  }
}
