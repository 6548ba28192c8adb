import { type Batch, splitBySize } from "../../wasm/index.ts";
import { RowQueue } from "../batchers/row-queue.ts";
import type { RowParser } from "./input-parsers.ts";
import type { ResultColumns } from "./results.ts";
import { type Session, windowBytes } from "./session.ts";
import { slidingWindow } from "./window.ts";

/** Requests are made for this much input at a time, since each is an object that waits for its turn. */
const pieceBytes = 32 * 1024;

/** Makes a call for each row, and yields the rows with their results. */
export async function* callPerRow(
  batches: AsyncIterable<Batch>,
  parse: RowParser,
  columns: ResultColumns,
  session: Session,
): AsyncGenerator<Batch> {
  const unanswered = new RowQueue();

  async function* tasks() {
    for await (const batch of batches) {
      for (const piece of splitBySize(batch, pieceBytes)) {
        unanswered.push(piece);
        for (const request of parse(piece)) yield { request, bytes: piece.byteLength / piece.numRows };
      }
    }
  }

  const finished = slidingWindow(tasks(), {
    concurrency: session.concurrency,
    maxBytes: windowBytes,
    maxRestMs: 100,
    run: async ({ request }) => request && session.send(request),
    // The row, and its request.
    taskBytes: ({ bytes }) => 2 * bytes,
    resultBytes: (result) => result?.response?.body.length ?? 0,
  });
  for await (const results of finished) {
    yield columns.addTo(unanswered.take(results.length), columns.ofRows(results, session.credentials));
  }
}
