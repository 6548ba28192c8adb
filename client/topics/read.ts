import { EdgeframeError, hasCode } from "../../schema/index.ts";
import { randomId } from "../bytes.ts";
import type { OffsetRange, TopicState } from "../definitions.ts";
import { ConnectionError } from "../http/errors.ts";
import type { Address } from "./append.ts";
import { type ViewOptions, viewQuery } from "./view.ts";

/** Which rows a read takes. By default, all up to now. */
export interface Selection {
  readonly limit?: number | undefined;
  /** Times of arrival. `until` is exclusive. */
  readonly since?: Date | string | undefined;
  readonly until?: Date | string | undefined;
  readonly partition?: number | undefined;
  /** Offsets in `partition`. `end` is exclusive. */
  readonly start?: number | undefined;
  readonly end?: number | undefined;
}

/** How a reply's bytes become pages of whole rows. */
export interface Decoding<Page> {
  readonly format: "ndjson" | "arrow";
  decode(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Page>;
  count(page: Page): number;
}

/** Fixes a selection as offsets, which is what lets a read resume. */
export async function findRanges(
  topic: Address,
  state: TopicState,
  options: Selection & ViewOptions,
): Promise<OffsetRange[]> {
  const { since, until, start, end = Infinity } = options;
  const ranges: OffsetRange[] = [];
  for (const held of choosePartitions(state, options)) {
    const first = since === undefined ? undefined : await offsetAt(topic, held, since, options);
    const last = until === undefined ? held.end : await offsetAt(topic, held, until, options);
    ranges.push({
      ...held,
      start: Math.max(start ?? held.start, first ?? 0),
      end: Math.min(end, held.end, last),
    });
  }
  return ranges.filter((range) => range.start < range.end);
}

/** Reads the ranges in turn. After a broken reply, it goes on from the first row that has not been given out. */
export async function* readRanges<Page>(
  { connection, path }: Address,
  ranges: readonly OffsetRange[],
  options: Selection & ViewOptions,
  { format, decode, count }: Decoding<Page>,
): AsyncGenerator<Page> {
  const { signal, limit = Infinity } = options;
  const backoff = connection.backoff({ signal });
  let wanted = limit;
  for (const range of ranges) {
    let mayStartLater = options.start === undefined;
    for (let start = range.start; start < range.end && wanted > 0; ) {
      const end = Math.min(range.end, start + wanted);
      const query = { ...viewQuery(options), format, partition: range.partition, start, end };
      try {
        for await (const page of decode(
          connection.stream({ method: "GET", path: `${path}/rows`, query, signal, retryMs: 0 }),
        )) {
          start += count(page);
          wanted -= count(page);
          mayStartLater = false;
          backoff.reset();
          yield page;
        }
        if (start < end)
          throw new ConnectionError(`Partition ${range.partition} ended at ${start}, not ${end}.`);
      } catch (error) {
        // Retention may pass the earliest row between the plan and the read.
        if (mayStartLater && hasCode(error, "rows_expired")) start = Number(error.facts.earliest);
        else await backoff.after(error, true);
      }
    }
  }
}

export function choosePartitions(
  { name, offsets }: TopicState,
  { partition, start, end }: Selection,
): OffsetRange[] {
  const chosen = offsets.filter((range) => partition === undefined || range.partition === partition);
  const refuse = (detail: string) => new EdgeframeError("invalid_option", detail, { field: "partition" });
  if (chosen.length === 0) throw refuse(`Topic "${name}" has the partitions 0 to ${offsets.length - 1}.`);
  if (chosen.length > 1 && (start ?? end) !== undefined) {
    throw refuse('Each partition has its own offsets, so "start" and "end" need "partition".');
  }
  return chosen.map(({ partition, start, end }) => ({ partition, start, end }));
}

/** The offset of the first row that arrived at `time` or later. */
async function offsetAt(
  { connection, path }: Address,
  { partition, end }: OffsetRange,
  time: Date | string,
  { signal }: ViewOptions,
): Promise<number> {
  // Names that no topic has for columns of its own.
  const [partitionCol, offsetCol, timestampCol] = [randomId(), randomId(), randomId()];
  const since = time instanceof Date ? time.toISOString() : time;
  const query = {
    format: "json",
    partition,
    since,
    limit: 1,
    meta: true,
    partitionCol,
    offsetCol,
    timestampCol,
  };
  const [row] = await connection.json<Record<string, number>[]>({
    method: "GET",
    path: `${path}/rows`,
    query,
    signal,
  });
  return row?.[offsetCol] ?? end;
}
