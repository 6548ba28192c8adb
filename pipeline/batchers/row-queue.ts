import { type Batch, concatBatches, sliceBatch, splitBySize } from "../../wasm/index.ts";

/** Rows in order, put in as batches of any size and taken out as batches of another. */
export class RowQueue<Row> {
  readonly #batches: Batch<Row>[] = [];
  #rows = 0;
  #bytes = 0;

  get rows(): number {
    return this.#rows;
  }

  get bytes(): number {
    return this.#bytes;
  }

  push(batch: Batch<Row>): void {
    if (batch.numRows === 0) return;
    this.#batches.push(batch);
    this.#count(batch, 1);
  }

  /** The first rows, within both limits but at least one. The queue must not be empty. */
  take(maxRows: number, maxBytes = Number.POSITIVE_INFINITY): Batch<Row> {
    const pieces: Batch<Row>[] = [];
    let rows = 0;
    let bytes = 0;
    while (rows < maxRows && bytes < maxBytes) {
      const piece = this.#shift(maxRows - rows);
      if (!piece) break;
      pieces.push(piece);
      rows += piece.numRows;
      bytes += piece.byteLength;
    }
    const joined = concatBatches(pieces);
    const [first = joined, ...rest] = splitBySize(joined, maxBytes);
    for (const batch of rest.reverse()) this.#unshift(batch);
    return first;
  }

  #shift(maxRows: number): Batch<Row> | undefined {
    let front = this.#batches.shift();
    if (!front) return undefined;
    this.#count(front, -1);
    // A slice copies its whole source, so nibbling at a large batch would take quadratic time. Halve it instead.
    while (front.numRows > maxRows) {
      const middle: number = maxRows * Math.ceil(Math.floor(front.numRows / maxRows) / 2);
      this.#unshift(sliceBatch(front, middle));
      front = sliceBatch(front, 0, middle);
    }
    return front;
  }

  #unshift(batch: Batch<Row>): void {
    this.#batches.unshift(batch);
    this.#count(batch, 1);
  }

  #count(batch: Batch<Row>, sign: 1 | -1): void {
    this.#rows += sign * batch.numRows;
    this.#bytes += sign * batch.byteLength;
  }
}
