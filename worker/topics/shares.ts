import { groupBySize } from "../../wasm/bytes.ts";
import { type Batch, concatBatches, sliceBatch, splitByKey, splitBySize } from "../../wasm/index.ts";
import { segmentBytes } from "../log/segment.ts";
import type { Topic } from "./definition.ts";

/** Booleans and empty structs take next to no bytes, yet keys, offsets and added columns cost memory by the row. */
const maxPartRows = 65_536;
/** Each piece has a header as long as its schema is wide, so pieces are joined once theirs add up to this. */
const maxHeaderBytes = 4 * 1024 * 1024;

/** The rows of one append that go to one partition, in batches that each fit a segment. */
export interface Share {
  readonly partition: number;
  readonly batches: readonly Batch[];
  readonly version: number;
}

/**
 * Deals rows to partitions by `key`, and those without one to `home`. Home's share comes first, and is
 * there even if empty. Empties `batches` as it goes, so that the rows are not held twice.
 */
export function shareOut(
  { definition }: Topic,
  batches: Batch[],
  home: number,
  key: string | undefined,
): Share[] {
  const { partitions, additions } = definition;
  const dealt = new Map<number, Batch[]>([[home, []]]);
  let headerBytes = 0;
  for (let batch = batches.shift(); batch; batch = batches.shift()) {
    if (batch.numRows === 0) continue;
    for (const piece of splitBySize(batch, segmentBytes).flatMap(splitByRows)) {
      const byKey =
        key !== undefined && partitions > 1
          ? splitByKey(piece, key, partitions, home)
          : [[home, piece] as const];
      for (const [partition, rows] of byKey) {
        dealt.get(partition)?.push(rows) ?? dealt.set(partition, [rows]);
        headerBytes += rows.byteLength;
      }
      headerBytes -= piece.byteLength;
      if (headerBytes < maxHeaderBytes) continue;
      for (const [partition, pieces] of dealt) dealt.set(partition, joinSmall(pieces));
      headerBytes = 0;
    }
  }
  const shares: Share[] = [];
  for (const [partition, pieces] of dealt) {
    shares.push({ partition, batches: joinSmall(pieces), version: additions.length });
    dealt.delete(partition);
  }
  return shares;
}

/** Joins neighbours for as long as they fit a segment together. */
export function joinSmall(batches: Batch[]): Batch[] {
  if (batches.length <= 1) return batches;
  return groupBySize(batches, segmentBytes, ({ byteLength, numRows }) => weightOf(byteLength, numRows)).map(
    (group) => concatBatches(group),
  );
}

/** A size by which rows are joined, so that a segment's worth is within the limits of both bytes and rows. */
export function weightOf(bytes: number, rows: number): number {
  return Math.max(bytes, rows * (segmentBytes / maxPartRows));
}

function splitByRows(batch: Batch): Batch[] {
  const pieces: Batch[] = [];
  for (let row = 0; row < batch.numRows; row += maxPartRows)
    pieces.push(sliceBatch(batch, row, row + maxPartRows));
  return pieces;
}
