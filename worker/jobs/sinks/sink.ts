import type { StructType } from "../../../schema/index.ts";
import { type Batch, printDocuments, sliceBatch } from "../../../wasm/index.ts";

/** Rows that are committed to a task's storage, and go to the sink in one delivery. */
export interface Parcel {
  /** How many rows the task sent this way before these. The same in every attempt. */
  readonly start: number;
  readonly batch: Batch;
}

/** Who delivers. */
export interface Courier {
  /** Of the job's creation and the source's partition. */
  readonly id: string;
  readonly partition: number;
}

/** Makes parcels of a batch. Throws an `EdgeframeError` with `row` if the sink could never take some row. */
export type Packer = (batch: Batch) => Batch[];

export interface Sink {
  /** The most rows in a parcel. */
  readonly maxRows: number;
  /** Gets ready for rows of a schema, before any work is spent on them. */
  open(schema: StructType): Promise<Packer>;
  /** Resolves once the sink has the rows for good, with the number of calls that took. May throw `Refusal`. */
  deliver(parcel: Parcel): Promise<number>;
  /** Lets go of connections, which would keep the object awake. The sink can still be used. */
  close?(): Promise<void>;
}

/** The sink took none of a parcel because of what some of its rows hold, so it may take the others by themselves. */
export class Refusal extends Error {
  readonly status: number | undefined;

  constructor(message: string, status?: number) {
    super(message);
    this.status = status;
  }
}

/** The same each time that a row is delivered, and never that of another row. */
export function rowId({ id }: Courier, row: number): string {
  return `${id}-${row}`;
}

export function parcelId(courier: Courier, { start, batch }: Parcel): string {
  return `${rowId(courier, start)}-${batch.numRows}`;
}

/** Cuts by the size of the rows as JSON, plus `overhead` for each. A larger row goes alone. */
export function packAsJson(maxRows: number, maxBytes: number, overhead = 1): Packer {
  return (batch) => {
    const { offsets } = printDocuments(batch);
    const pieces: Batch[] = [];
    let start = 0;
    for (let row = 1; row <= batch.numRows; row++) {
      const withNext = (offsets[row + 1] ?? Infinity) - (offsets[start] ?? 0) + (row + 1 - start) * overhead;
      if (row - start < maxRows && withNext <= maxBytes) continue;
      pieces.push(sliceBatch(batch, start, row));
      start = row;
    }
    return pieces;
  };
}
