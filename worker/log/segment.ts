import { crc32 } from "node:zlib";
import { EdgeframeError } from "../../schema/index.ts";

/** A segment takes no more parts past this. With one oversized row it still fits SQLite's 2 MB. */
export const segmentBytes = 1024 * 1024;

/** Three little-endian 32-bit words before each part: rows, version, length. */
const partHeaderBytes = 12;

/** Some rows, as bytes that the log never looks into. */
export interface Part {
  readonly rows: number;
  /** The version of the schema that the bytes follow. */
  readonly version: number;
  readonly bytes: Uint8Array;
}

/** A part in its place in the log. */
export interface StoredPart extends Part {
  readonly start: number;
  /** When it arrived, in epoch milliseconds. */
  readonly time: number;
}

/** One SQLite row: the parts from offset `start` up to `end`. */
export type Segment = {
  readonly start: number;
  readonly end: number;
  readonly time: number;
  readonly checksum: number;
  readonly data: ArrayBuffer;
};

export function storedSize(part: Part): number {
  return partHeaderBytes + part.bytes.length;
}

export function packSegment(parts: readonly Part[], start: number, time: number): Segment {
  const data = new Uint8Array(parts.reduce((bytes, part) => bytes + storedSize(part), 0));
  const words = new DataView(data.buffer);
  let at = 0;
  let end = start;
  for (const part of parts) {
    words.setUint32(at, part.rows, true);
    words.setUint32(at + 4, part.version, true);
    words.setUint32(at + 8, part.bytes.length, true);
    data.set(part.bytes, at + partHeaderBytes);
    at += storedSize(part);
    end += part.rows;
  }
  return { start, end, time, checksum: checksumOf(data, start, end), data: data.buffer };
}

/**
 * The parts that hold the offsets from `from` up to `to`, as far as the segments go. Throws, naming
 * `logName`, if a segment is damaged or missing.
 */
export function unpackSegments(
  segments: readonly Segment[],
  from: number,
  to: number,
  logName: string,
): StoredPart[] {
  const parts: StoredPart[] = [];
  let next = from;
  for (const { start, end, time, checksum, data } of segments) {
    const bytes = new Uint8Array(data);
    if (start > next) throw corruptSegment(logName, next, start, "is missing");
    if (checksumOf(bytes, start, end) !== checksum)
      throw corruptSegment(logName, start, end, "fails its checksum");
    const words = new DataView(data);
    for (let at = 0, offset = start; at < bytes.length && offset < to; ) {
      const rows = words.getUint32(at, true);
      const version = words.getUint32(at + 4, true);
      const first = at + partHeaderBytes;
      at = first + words.getUint32(at + 8, true);
      if (offset + rows > from)
        parts.push({ rows, version, bytes: bytes.subarray(first, at), start: offset, time });
      offset += rows;
    }
    next = end;
  }
  if (next === from && from < to) throw corruptSegment(logName, from, to, "is missing");
  return parts;
}

/** Seeded with the offsets, so that sound bytes in the wrong place fail too. */
function checksumOf(data: Uint8Array, start: number, end: number): number {
  return crc32(data, (Math.imul(start, 31) + end) >>> 0);
}

function corruptSegment(logName: string, start: number, end: number, fault: string): EdgeframeError {
  return new EdgeframeError(
    "corrupt_segment",
    `The segment of ${logName} with the offsets from ${start} up to ${end} ${fault}. ` +
      `Restore the object from a backup, or read on from offset ${end}.`,
    { start, end },
  );
}
