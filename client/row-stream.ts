/** Rows as they arrive. Nothing is asked of the server until you iterate, and leaving the loop hangs up. */
export class RowStream<Row> implements AsyncIterable<Row> {
  /** The same rows in arrays, which is faster than one at a time. */
  readonly pages: () => AsyncIterable<Row[]>;

  constructor(pages: () => AsyncIterable<Row[]>) {
    this.pages = pages;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Row> {
    for await (const page of this.pages()) for (const row of page) yield row;
  }

  async toArray(): Promise<Row[]> {
    const pages: Row[][] = [];
    for await (const page of this.pages()) pages.push(page);
    return pages.flat();
  }
}
