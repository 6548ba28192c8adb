import { EdgeframeError } from "../../schema/index.ts";
import { groupBySize } from "../../wasm/bytes.ts";
import { type Part, packSegment, type Segment, segmentBytes, storedSize } from "./segment.ts";
import { JsonTable } from "./tables.ts";

const segmentsPerPage = 2000;
const segmentsPerTrim = 2000;

/** Offsets from `start` up to, but not including, `end`. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

/** What a log holds now. */
export interface Extent extends Range {
  readonly bytes: number;
}

export interface Retention {
  readonly seconds?: number | undefined;
  readonly bytes?: number | undefined;
}

/** A place between two segments. `byte` counts all that was ever stored before it. */
type Mark = { readonly offset: number; readonly byte: number; readonly time: number };

/** Segments in SQLite. Both ends follow from the segments themselves, so an append writes nothing else. */
export class Log {
  readonly #sql: SqlStorage;
  /** Keeps the place of a log that retention has emptied. */
  readonly #marks: JsonTable<Mark>;
  #first: Mark;
  #last: Mark;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
    this.#marks = new JsonTable(sql, "state");
    this.#last = this.#mark(
      "SELECT end AS offset, end_byte AS byte, time FROM segments ORDER BY end DESC LIMIT 1",
    ) ??
      this.#marks.get("emptied") ?? { offset: 0, byte: 0, time: 0 };
    this.#first = this.#startOfSegment(0) ?? this.#last;
  }

  get extent(): Extent {
    return { start: this.#first.offset, end: this.#last.offset, bytes: this.#last.byte - this.#first.byte };
  }

  append(parts: readonly Part[], now: number): void {
    // Seeks rely on times that never fall, and an object can move to a machine whose clock is behind.
    const time = Math.max(now, this.#last.time);
    for (const group of groupBySize(parts, segmentBytes, storedSize)) {
      const { offset, byte } = this.#last;
      const { end, checksum, data } = packSegment(group, offset, time);
      const endByte = byte + data.byteLength;
      const insert = "INSERT INTO segments VALUES (?, ?, ?, ?, ?, ?, ?)";
      this.#sql.exec(insert, end, offset, time, byte, endByte, checksum, data);
      if (this.#first.offset === offset) this.#first = { offset, byte, time };
      this.#last = { offset: end, byte: endByte, time };
    }
  }

  /** The segments that hold the start of a range: at least one, and no more once they reach `maxBytes`. */
  read({ start, end }: Range, maxBytes: number): Segment[] {
    if (start < this.#first.offset) throw rowsExpired(start, this.#first.offset);
    const first = start < end ? this.#startOfSegment(start) : undefined;
    if (!first) return [];
    // The page's last segment is found first, because a cursor left unfinished stays open until collected.
    const page = `SELECT start, end, time, checksum, data FROM segments WHERE end > ?1 AND end <= coalesce(
        (SELECT end FROM (SELECT end, end_byte FROM segments WHERE end > ?1 ORDER BY end LIMIT ?4)
         WHERE end >= ?2 OR end_byte >= ?3 LIMIT 1), ?2)
      ORDER BY end LIMIT ?4`;
    return this.#sql.exec<Segment>(page, start, end, first.byte + maxBytes, segmentsPerPage).toArray();
  }

  /** The first offset that arrived at or after `time`. A binary search, since an index would double the writes. */
  seek(time: number): number {
    let [low, high] = [this.#first.offset, this.#last.offset];
    if (time <= this.#first.time) return low;
    if (time > this.#last.time) return high;
    const probe = "SELECT start, end, time FROM segments WHERE end > ? ORDER BY end LIMIT 1";
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      const segment = this.#sql.exec<{ start: number; end: number; time: number }>(probe, middle).one();
      if (segment.time < time) low = segment.end;
      else high = Math.min(segment.start, middle);
    }
    return low;
  }

  /** When `trim` next has something to delete, in epoch milliseconds, or Infinity. */
  trimDeadline({ seconds = Infinity, bytes = Infinity }: Retention): number {
    if (this.#first.offset === this.#last.offset) return Infinity;
    const overSize =
      this.extent.bytes > bytes && this.#startOfSegment(this.#last.offset - 1)?.offset !== this.#first.offset;
    return overSize ? 0 : this.#first.time + seconds * 1000;
  }

  /** Deletes a bounded run of the oldest segments. Size alone never takes the newest one. */
  trim({ seconds = Infinity, bytes = Infinity }: Retention, now: number): void {
    const oldest = `SELECT start AS offset, start_byte AS byte, time FROM
        (SELECT start, end, start_byte, time FROM segments ORDER BY end LIMIT ?4 + 1)
      WHERE time > ?1 AND (start_byte >= ?2 OR end = ?3) LIMIT 1`;
    const [tooOld, tooFarBack] = [Math.max(-1, now - seconds * 1000), Math.max(0, this.#last.byte - bytes)];
    const kept =
      this.#mark(oldest, tooOld, tooFarBack, this.#last.offset, segmentsPerTrim) ??
      this.#mark(
        "SELECT start AS offset, start_byte AS byte, time FROM segments ORDER BY end LIMIT 1 OFFSET ?",
        segmentsPerTrim,
      ) ??
      this.#last;
    if (kept.offset === this.#first.offset) return;
    if (kept === this.#last) this.#marks.set("emptied", kept);
    this.#sql.exec("DELETE FROM segments WHERE end <= ?", kept.offset);
    this.#first = kept;
  }

  #startOfSegment(holding: number): Mark | undefined {
    const query =
      "SELECT start AS offset, start_byte AS byte, time FROM segments WHERE end > ? ORDER BY end LIMIT 1";
    return this.#mark(query, holding);
  }

  #mark(query: string, ...bindings: number[]): Mark | undefined {
    return this.#sql.exec<Mark>(query, ...bindings).toArray()[0];
  }
}

export function rowsExpired(offset: number, earliest: number): EdgeframeError {
  const detail = `Retention has deleted offset ${offset}. Read from ${earliest}, the earliest that is left.`;
  return new EdgeframeError("rows_expired", detail, { earliest });
}
