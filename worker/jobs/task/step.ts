// From one checkpoint to the next: some rows of the source go through the stages, and into the task's storage.
import { withoutColumns } from "../../../pipeline/columns.ts";
import type { RunOptions } from "../../../pipeline/context.ts";
import { describeError } from "../../../pipeline/http/calls/outcome.ts";
import type { HttpError } from "../../../pipeline/http/error-column.ts";
import { keepRows } from "../../../pipeline/row-functions.ts";
import { EdgeframeError, formatBytes, limits } from "../../../schema/index.ts";
import {
  type Batch,
  columnValues,
  joinColumns,
  numberColumn,
  type PrintedDocuments,
  plainResponse,
  printDocuments,
  sliceBatch,
  splitBySize,
} from "../../../wasm/index.ts";
import { segmentBytes } from "../../log/segment.ts";
import type { Packer } from "../sinks/sink.ts";
import { originField, type Stages } from "../stages.ts";
import type { Draft } from "./batch-queue.ts";
import type { Cause, DeadLetters } from "./dead-letters.ts";
import { inLargerBatches } from "./joining.ts";

/** What SQLite holds in one row, with room for the schema. */
const maxParcelBytes = 1.5 * limits.rowBytes;

/** The rows of the input from which a row of the output was made. */
type Origins = (row: number) => number[];

export interface StepParts {
  readonly input: Batch;
  /** Of the input's first row. */
  readonly offset: number;
  readonly stages: Stages;
  readonly pack: Packer;
  readonly output: Draft;
  readonly letters: DeadLetters;
}

export class Step {
  readonly #parts: StepParts;
  #printed: PrintedDocuments | undefined;

  constructor(parts: StepParts) {
    this.#parts = parts;
  }

  async run(options: RunOptions): Promise<void> {
    const { input, stages } = this.#parts;
    if (!stages.plan) return this.#store(input, (row) => [row]);

    const origins = numberColumn(
      originField,
      Int32Array.from({ length: input.numRows }, (_, row) => row),
    );
    const outputs = stages.plan.stream([joinColumns([input, origins])], {
      ...options,
      onFailure: ({ stage, rows, error }) => {
        // The stages have given up because the task is being stopped, not because of these rows.
        options.signal?.throwIfAborted();
        this.#fail(columnValues(rows, originField.name).flat(Infinity) as number[], {
          stage,
          error: describeError(error),
        });
      },
    });
    for await (const batch of inLargerBatches(outputs)) {
      options.signal?.throwIfAborted();
      const kept = stages.errorColumns.reduce((rows, column) => this.#sortOut(rows, column), batch);
      this.#store(withoutColumns(kept, [originField.name]), originsOf(kept));
    }
  }

  /** Takes out the rows that a transform failed on. Without a dead letter topic they go on, with their errors. */
  #sortOut(batch: Batch, column: string): Batch {
    const { letters } = this.#parts;
    const errors = columnValues(batch, column) as (HttpError | null)[];
    if (!letters.hasTopic) {
      letters.count(errors.filter((error) => error !== null).length);
      return batch;
    }
    const origins = originsOf(batch);
    for (const [row, error] of errors.entries()) if (error) this.#fail(origins(row), causeOf(error));
    return keepRows(batch, (row) => errors[row] === null);
  }

  #store(batch: Batch, origins: Origins): void {
    let first = 0;
    for (const piece of batch.numRows > 0 ? splitBySize(batch, segmentBytes) : []) {
      this.#storePiece(piece, first, origins);
      first += piece.numRows;
    }
  }

  /** Halves a piece that the sink could not take until the rows at fault stand alone. */
  #storePiece(piece: Batch, first: number, origins: Origins): void {
    try {
      if (piece.byteLength > maxParcelBytes) throw tooLarge();
      for (const parcel of this.#parts.pack(piece)) this.#parts.output.add(parcel);
    } catch (error) {
      if (!(error instanceof EdgeframeError) || error.facts.row === undefined) throw error;
      const middle = piece.numRows >> 1;
      if (middle === 0) {
        this.#fail(origins(first), { stage: "sink", error: error.message.replace(/^Row 1, f/, "F") });
        return;
      }
      this.#storePiece(sliceBatch(piece, 0, middle), first, origins);
      this.#storePiece(sliceBatch(piece, middle), first + middle, origins);
    }
  }

  #fail(rows: readonly number[], cause: Cause): void {
    const { input, offset, letters } = this.#parts;
    this.#printed ??= printDocuments(input);
    const { bytes, offsets } = this.#printed;
    for (const row of rows)
      letters.add(
        cause,
        new TextDecoder().decode(bytes.subarray(offsets[row], offsets[row + 1])),
        offset + row,
      );
  }
}

/** After a batcher, a row has an array of them. */
function originsOf(batch: Batch): Origins {
  let values: unknown[] | undefined;
  return (row) => {
    values ??= columnValues(batch, originField.name);
    return [values[row]].flat(Infinity) as number[];
  };
}

function causeOf({ message, status, response }: HttpError): Cause {
  const body = response && plainResponse(response).body;
  return {
    stage: "transform",
    error: message ?? "",
    status,
    response: body ? new TextDecoder().decode(body) : undefined,
  };
}

function tooLarge(): EdgeframeError {
  return new EdgeframeError(
    "row_too_large",
    `The row is over the limit of ${formatBytes(limits.rowBytes)}.`,
    { row: 1 },
  );
}
