import { totalBytes } from "../../wasm/bytes.ts";
import type { PlainRequest } from "../../wasm/http/index.ts";
import { type Batch, concatBatches, joinColumns, sliceBatch, takeRows } from "../../wasm/index.ts";
import { defaultBatchBytes } from "../batchers/batchers.ts";
import { type GroupLimits, regroup } from "../batchers/regroup.ts";
import { RowQueue } from "../batchers/row-queue.ts";
import type { Failure } from "./calls/outcome.ts";
import { type BatchParser, nullInputs } from "./input-parsers.ts";
import type { ResultColumns, Results } from "./results.ts";
import { type Session, windowBytes } from "./session.ts";
import { slidingWindow } from "./window.ts";

export interface Batching {
  readonly limits: GroupLimits;
  readonly inputCol: string | undefined;
  readonly parse: BatchParser;
  readonly columns: ResultColumns;
}

/** Rows on their way, as one call. */
interface Task {
  readonly rows: Batch;
  /** Those of `rows` whose input is not null. */
  readonly sent: Batch;
  readonly request: PlainRequest | Failure | undefined;
}

/** The result columns of `count` sent rows: a row for each, or one for all. */
interface Answer {
  readonly results: Results;
  readonly count: number;
}

/** Statuses that blame the content, and so perhaps only some of the rows. */
const refusals = new Set([400, 413, 422]);
/** An error that is copied to many rows comes out in batches of about this size. */
const copiesBytes = 1024 * 1024;

/** Makes a call for each group of rows, and yields the rows with their results. */
export async function* callPerBatch(
  batches: AsyncIterable<Batch>,
  batching: Batching,
  session: Session,
): AsyncGenerator<Batch> {
  // Groups are bounded by their Arrow bytes only to bound memory. `maxBytes` is about the body that is sent.
  const limits = { ...batching.limits, maxBytes: Math.max(batching.limits.maxBytes, defaultBatchBytes) };
  async function* tasks() {
    for await (const group of regroup(batches, limits)) yield* fitTasks(group, batching);
  }

  const finished = slidingWindow(tasks(), {
    concurrency: session.concurrency,
    maxBytes: windowBytes,
    maxRestMs: 0,
    run: async ({ rows, sent, request }) => ({
      rows,
      answers: request ? await answer(sent, request, batching, session) : [],
    }),
    taskBytes: ({ rows, request }) => rows.byteLength + bodyBytes(request),
    resultBytes: ({ answers }) => totalBytes(answers.map(({ results }) => results)),
  });
  for await (const results of finished) {
    for (const { rows, answers } of results) yield* joinAnswers(rows, answers, batching);
  }
}

/** One task for `rows`, or several if its body would be too large. */
function* fitTasks(rows: Batch, batching: Batching): Generator<Task> {
  const isNull = nullInputs(rows, batching.inputCol);
  const filled = isNull && indices(rows.numRows).filter((row) => !isNull(row));
  const sent = filled ? takeRows(rows, filled) : rows;
  const request = sent.numRows > 0 ? batching.parse(sent) : undefined;
  const share = batching.limits.maxBytes / bodyBytes(request);
  if (share >= 1 || sent.numRows === 1) return yield { rows, sent, request };
  const rest = new RowQueue();
  rest.push(rows);
  while (rest.rows > 0) yield* fitTasks(rest.take(Math.max(Math.floor(rows.numRows * share), 1)), batching);
}

/** Halves a refused batch until the rows at fault stand alone. The halves take turns, to stay within `concurrency`. */
async function answer(
  sent: Batch,
  request: PlainRequest | Failure,
  batching: Batching,
  session: Session,
): Promise<Answer[]> {
  const count = sent.numRows;
  const result = await session.send(request);
  if (count === 1 || result.fault || !refusals.has(result.response.status)) {
    return [{ results: batching.columns.ofBatch(result, count, session.credentials), count }];
  }
  const answers: Answer[][] = [];
  for (const half of [sliceBatch(sent, 0, count >> 1), sliceBatch(sent, count >> 1)]) {
    answers.push(await answer(half, batching.parse(half), batching, session));
  }
  return answers.flat();
}

function* joinAnswers(rows: Batch, answers: readonly Answer[], batching: Batching): Generator<Batch> {
  const { columns } = batching;
  const [first] = answers;
  if (first?.results.numRows === rows.numRows) return yield columns.addTo(rows, first.results);

  const all = [columns.blank(), ...answers.map(({ results }) => results)];
  const source = concatBatches(all.map((results) => columns.toBatch(results)));
  const places = placesOf(answers);
  const isNull = nullInputs(rows, batching.inputCol);
  const picks = indices(rows.numRows).map((row) => (isNull?.(row) ? 0 : (places.next().value ?? 0)));
  const widest = Math.max(...all.map(({ byteLength, numRows }) => byteLength / numRows));
  const step = Math.ceil(copiesBytes / widest);
  for (let start = 0; start < rows.numRows; start += step) {
    const end = start + step;
    yield joinColumns([sliceBatch(rows, start, end), takeRows(source, picks.subarray(start, end))]);
  }
}

/** For each sent row, where its results lie once the answers are joined after one blank row. */
function* placesOf(answers: readonly Answer[]): Generator<number, undefined> {
  let start = 1;
  for (const { results, count } of answers) {
    for (let row = 0; row < count; row++) yield results.numRows === 1 ? start : start + row;
    start += results.numRows;
  }
}

function bodyBytes(request: Task["request"]): number {
  return request && "body" in request ? (request.body?.length ?? 0) : 0;
}

function indices(length: number): Uint32Array {
  return new Uint32Array(length).map((_, index) => index);
}
