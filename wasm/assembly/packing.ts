// New messages from the rows of old ones.
import { MESSAGE_BODY_LENGTH, MESSAGE_METADATA_LENGTH, MESSAGE_PREFIX_BYTES } from "./abi";
import { bitsIn, Column, openSchema } from "./column";
import { gather, measure, Runs } from "./gather";
import { messageOverhead, reserveMessage, rowsIn, viewMessage } from "./message";

export function openView(descriptor: usize, message: usize): Column {
  return viewMessage(openSchema(descriptor), message);
}

/** Joins messages that lie end to end and hold `rows` in all. */
export function concat(descriptor: usize, start: usize, end: usize, rows: usize): usize {
  const source = openSchema(descriptor);
  const target = openSchema(descriptor);
  for (let message = start; message < end; message += messageBytes(message)) {
    measure(target, viewMessage(source, message), Runs.of(0, rowsIn(message)));
  }
  const joined = reserveMessage(descriptor, target, rows);
  let slot: usize = 0;
  for (let message = start; message < end; message += messageBytes(message)) {
    gather(target, slot, viewMessage(source, message), Runs.of(0, rowsIn(message)));
    slot += rowsIn(message);
  }
  return joined;
}

function messageBytes(message: usize): usize {
  return (
    MESSAGE_PREFIX_BYTES +
    load<u32>(message, MESSAGE_METADATA_LENGTH) +
    load<u32>(message, MESSAGE_BODY_LENGTH)
  );
}

export function slice(descriptor: usize, source: Column, start: usize, end: usize): usize {
  return packRuns(descriptor, source, Runs.of(start, end));
}

export function take(descriptor: usize, source: Column, indices: usize, count: usize): usize {
  const runs = Runs.withRoomFor(count);
  for (let index: usize = 0; index < count; index++) {
    const row: usize = load<u32>(indices + (index << 2));
    runs.add(row, row + 1);
  }
  return packRuns(descriptor, source, runs);
}

function packRuns(descriptor: usize, source: Column, runs: Runs): usize {
  const target = openSchema(descriptor);
  measure(target, source, runs);
  const message = reserveMessage(descriptor, target, runs.slots);
  gather(target, 0, source, runs);
  return message;
}

/** Where to end a slice from `start` so that its message fits in `maxBytes`. It gets at least one row. */
export function endWithin(
  descriptor: usize,
  source: Column,
  start: usize,
  rows: usize,
  maxBytes: usize,
): usize {
  const overhead = <u64>messageOverhead(descriptor);
  let fits = start + 1;
  let most = rows;
  while (fits < most) {
    const end = most - ((most - fits) >> 1);
    if (overhead + (bitsIn(source, start, end) >> 3) <= <u64>maxBytes) fits = end;
    else most = end - 1;
  }
  return fits;
}
