import { EdgeframeError, hasCode } from "../../schema/index.ts";
import type { Batch } from "../../wasm/index.ts";
import type { Env } from "../env.ts";
import { type Range, rowsExpired } from "../log/log.ts";
import type { Page, Position } from "../log/page.ts";
import type { Topic } from "./definition.ts";
import { PageRoom } from "./page-room.ts";
import { askPartition, checkPartition, partitionsOf, settingsOf } from "./partitions.ts";
import type { View } from "./view.ts";

export interface Selection {
  readonly partition?: number | undefined;
  readonly start?: number | undefined;
  readonly end?: number | undefined;
  /** Arrival times, in epoch milliseconds. `until` is exclusive. */
  readonly since?: number | undefined;
  readonly until?: number | undefined;
}

export interface PartitionRange extends Range {
  readonly partition: number;
  /** No start was asked for, so the read may begin later if retention gets there first. */
  readonly fromEarliest?: boolean;
}

/** Fixes the offsets that a selection covers now. Empty ranges are left out. */
export async function findRanges(env: Env, topic: Topic, selection: Selection): Promise<PartitionRange[]> {
  const { partition, start, end, since, until } = selection;
  if ((start ?? end) !== undefined && partition === undefined && topic.definition.partitions > 1) {
    const detail = 'Each partition has its own offsets, so "start" and "end" need "partition".';
    throw new EdgeframeError("invalid_option", detail, { field: "partition" });
  }
  if ((start ?? 0) > (end ?? Infinity)) {
    throw new EdgeframeError("invalid_option", 'Option "end" must not be below "start".', { field: "end" });
  }
  const chosen = partition === undefined ? partitionsOf(topic) : [checkPartition(topic, partition)];
  const ranges = chosen.map(async (partition) => {
    const { held, arrived } = await askPartition(env, topic, partition, (stub) =>
      stub.locate(settingsOf(topic), since, until),
    );
    if (start !== undefined && start < held.start) throw rowsExpired(start, held.start);
    return {
      partition,
      start: Math.max(arrived.start, start ?? 0),
      end: Math.min(arrived.end, end ?? Infinity),
      fromEarliest: start === undefined && arrived.start === held.start,
    };
  });
  return (await Promise.all(ranges)).filter((range) => range.start < range.end);
}

/** Reads a page only when the one before it is used up, so a slow reader holds one page however long the log. */
export async function* readRanges(
  env: Env,
  topic: Topic,
  view: View,
  ranges: readonly PartitionRange[],
  limit = Infinity,
): AsyncGenerator<Batch> {
  const room = new PageRoom();
  let wanted = limit;
  try {
    for (const { partition, start, end, fromEarliest } of ranges) {
      for (let next = start; next < end && wanted > 0; ) {
        const read = (from: Position, to: number): Promise<Page> =>
          room.admit(() => askPartition(env, topic, partition, (stub) => stub.read(undefined, from, to)));
        const page = await read(next, Math.min(end, next + wanted)).catch((error) => {
          if (fromEarliest && next === start && hasCode(error, "rows_expired")) return read("earliest", end);
          throw error;
        });
        if (page.upToDate && page.end < Math.min(end, next + wanted))
          throw endsEarly(partition, page.end, end);
        next = Math.min(page.end, page.start + wanted);
        wanted -= next - page.start;
        yield* view.batches(partition, { ...page, end: next });
      }
    }
  } finally {
    room.leave();
  }
}

function endsEarly(partition: number, actual: number, expected: number): EdgeframeError {
  return new EdgeframeError(
    "invalid_offset",
    `Partition ${partition} ends at offset ${actual}, before ${expected}.`,
  );
}
