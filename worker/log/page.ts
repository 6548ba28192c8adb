import { EdgeframeError } from "../../schema/index.ts";
import type { Log, Range } from "./log.ts";
import { type Segment, segmentBytes } from "./segment.ts";

/** Where a read begins: at an offset, or at either end of the log. */
export type Position = number | "earliest" | "latest";

/** One read's worth of a log. The segments can reach beyond the range at both ends. */
export interface Page extends Range {
  readonly segments: Segment[];
  /** Whether the page reaches the end of the log. */
  readonly upToDate: boolean;
}

export function readPage(log: Log, from: Position, to = Infinity): Page {
  const { extent } = log;
  const start = from === "earliest" ? extent.start : from === "latest" ? extent.end : from;
  if (start > extent.end) {
    const detail = `Offset ${start} is past the end, which is ${extent.end}. Use an offset that a reply gave.`;
    throw new EdgeframeError("invalid_offset", detail, { end: extent.end });
  }
  const wanted = Math.max(start, Math.min(to, extent.end));
  const segments = log.read({ start, end: wanted }, segmentBytes);
  const end = Math.min(wanted, segments.at(-1)?.end ?? wanted);
  return { start, end, segments, upToDate: end === extent.end };
}
