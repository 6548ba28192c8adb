// The newest rows of a topic. Following every row would cost the server and the page more the busier the topic
// is, and a long-poll for each partition would use up the browser's six connections. So this looks at where the
// partitions end, and reads only the last few rows of those that have moved.
import { randomId, textOf } from "../../client/bytes.ts";
import type { Topic, TopicState } from "../../client/index.ts";
import { hasCode } from "../../schema/index.ts";
import { parseExactly } from "../json.ts";

export const tailRows = 50;
const partitionsPerLook = 16;
const bytesPerPartition = 128 * 1024;

/** Names that no topic's own columns have. */
const mark = randomId();
const added = { partitionCol: `p${mark}`, offsetCol: `o${mark}`, timestampCol: `t${mark}` };

export interface TailRow {
  readonly partition: number;
  readonly offset: number;
  /** An ISO time. */
  readonly arrivedAt: string;
  readonly values: Readonly<Record<string, unknown>>;
}

export interface Tail {
  /** Newest first. */
  readonly rows: readonly TailRow[];
  /** Where each partition ended when it was last read. */
  readonly ends: ReadonlyMap<number, number>;
}

export const emptyTail: Tail = { rows: [], ends: new Map() };

type Offsets = TopicState["offsets"][number];

export async function advanceTail(
  topic: Topic,
  offsets: readonly Offsets[],
  tail: Tail,
  signal?: AbortSignal,
): Promise<Tail> {
  const readUpTo = ({ partition, start }: Offsets) => Math.max(start, tail.ends.get(partition) ?? 0);
  const unread = (held: Offsets) => held.end - readUpTo(held);
  const moved = offsets
    .filter((held) => unread(held) > 0)
    .sort((a, b) => unread(b) - unread(a))
    .slice(0, partitionsPerLook);
  if (moved.length === 0) return tail;

  const fresh = await Promise.all(moved.map((held) => readLast(topic, held, readUpTo(held), signal)));
  return {
    rows: [...fresh.flat(), ...tail.rows].sort(newestFirst).slice(0, tailRows),
    ends: new Map([...tail.ends, ...moved.map(({ partition, end }) => [partition, end] as const)]),
  };
}

async function readLast(topic: Topic, held: Offsets, from: number, signal?: AbortSignal): Promise<TailRow[]> {
  const { partition, end } = held;
  const rowBytes = held.bytes / (end - held.start);
  const start = Math.max(from, end - Math.min(tailRows, Math.ceil(bytesPerPartition / rowBytes)));
  const query = { format: "json", partition, start, end, meta: true, ...added };
  try {
    const { body } = await topic.connection.send({
      method: "GET",
      path: `${topic.path}/rows`,
      query,
      signal,
    });
    return parseExactly<TailRow["values"][]>(textOf(body)).map((values, index) => ({
      partition,
      offset: start + index,
      arrivedAt: String(values[added.timestampCol]),
      values,
    }));
  } catch (error) {
    if (hasCode(error, "rows_expired")) return [];
    throw error;
  }
}

function newestFirst(a: TailRow, b: TailRow): number {
  return (
    Date.parse(b.arrivedAt) - Date.parse(a.arrivedAt) || b.offset - a.offset || a.partition - b.partition
  );
}
