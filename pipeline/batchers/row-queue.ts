import { type Batch, concatBatches, sliceBatch, splitBySize } from "../../wasm/index.ts";

/** A slice copies its whole source, so nibbling at a large batch would take quadratic time. */
const pieceBytes = 256 * 1024;

/** Rows in order, put in as batches of any size and taken out as batches of another. */
export class RowQueue<Row> {
  /** The rows of each batch before `start` have been taken. */
  readonly #pieces: { readonly batch: Batch<Row>; start: number }[] = [];
  #rows = 0;
  #bytes = 0;

  get rows(): number {
    return this.#rows;
  }

  get bytes(): number {
    return this.#bytes;
  }

  push(batch: Batch<Row>): void {
    if (batch.numRows > 0) this.#pieces.push(...this.#admit(splitBySize(batch, pieceBytes)));
  }

  /** The first rows, within both limits but at least one. The queue must not be empty. */
  take(maxRows: number, maxBytes = Number.POSITIVE_INFINITY): Batch<Row> {
    const slices: Batch<Row>[] = [];
    let rows = 0;
    let bytes = 0;
    for (let front = this.#pieces[0]; front && rows < maxRows && bytes < maxBytes; front = this.#pieces[0]) {
      const { batch, start } = front;
      const slice = sliceBatch(batch, start, start + maxRows - rows);
      slices.push(slice);
      rows += slice.numRows;
      bytes += slice.byteLength;
      front.start += slice.numRows;
      this.#bytes -= bytesFrom(batch, start) - bytesFrom(batch, front.start);
      if (front.start === batch.numRows) this.#pieces.shift();
    }
    this.#rows -= rows;
    const joined = concatBatches(slices);
    const [first = joined, ...rest] = splitBySize(joined, maxBytes);
    this.#pieces.unshift(...this.#admit(rest));
    return first;
  }

  #admit(batches: readonly Batch<Row>[]) {
    return batches.map((batch) => {
      this.#rows += batch.numRows;
      this.#bytes += batch.byteLength;
      return { batch, start: 0 };
    });
  }
}

/** As if all rows were of one size. */
function bytesFrom({ byteLength, numRows }: Batch, start: number): number {
  return Math.ceil((byteLength * (numRows - start)) / numRows);
}
