import type { ReadOptions, ReadReport } from "../../schema/reading.ts";
import type { StructType } from "../../schema/types.ts";
import type { Batch } from "../batch.ts";
import { JsonReader } from "../json/reader.ts";
import { JsonWriter } from "../json/writer.ts";
import type { EffortBudget } from "./effort.ts";
import type { Slice } from "./importer.ts";

/**
 * Converts a slice's batch by writing it as JSON and reading that, so that "12" or "Jan 31 2001" in an Arrow
 * column means just what it does in JSON. Returns the report of that second read.
 */
export function* convertSlice(
  batch: Batch,
  slice: Slice,
  target: StructType,
  options: ReadOptions,
  budget: EffortBudget,
): Generator<Batch, ReadReport> {
  const reader = new JsonReader(target, {
    ...options,
    charset: undefined,
    rowNumber: (row) => rowInBody(slice, row),
  });
  const { report } = reader;
  let unpaid = 0;
  const payForFaults = () => {
    if (report.rejected + report.nulled === 0) return;
    budget.spend(unpaid);
    unpaid = 0;
  };
  for (const text of new JsonWriter().write(batch)) {
    yield* reader.push(text);
    unpaid += text.length;
    payForFaults();
  }
  yield* reader.end();
  payForFaults();
  return report;
}

/** `row` counts from 1 among the rows that the slice kept. */
function rowInBody({ firstRow, rejectedRows }: Slice, row: number): number {
  let index = row - 1;
  for (const rejected of rejectedRows) {
    if (rejected > index) break;
    index++;
  }
  return firstRow + index;
}
