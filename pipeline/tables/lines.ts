// JSON Lines, cut into pieces that each decode by themselves. So a read can resume after any piece, and a bad
// row can be set aside without the rows around it.
import {
  EdgeframeError,
  formatBytes,
  hasCode,
  limits,
  type ReadOptions,
  type StructType,
} from "../../schema/index.ts";
import { joinBytes } from "../../wasm/bytes.ts";
import { type Batch, JsonReader } from "../../wasm/index.ts";
import type { BadRowHandler } from "./table.ts";

export const newline = 0x0a;
const recordSeparator = 0x1e;
const space = 0x20;
const pieceBytes = 256 * 1024;

/** Pieces of whole lines. A last line with no line break, which may be half a row, comes by itself. */
export async function* inLines(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let waiting: Uint8Array[] = [];
  let bytes = 0;
  function* takeLines(): Generator<Uint8Array> {
    const text = joinBytes(waiting);
    const end = text.lastIndexOf(newline) + 1;
    waiting = [text.subarray(end)];
    bytes = text.length - end;
    if (end > 0) yield text.subarray(0, end);
  }

  for await (const chunk of chunks) {
    waiting.push(chunk);
    bytes += chunk.length;
    if (bytes >= pieceBytes && chunk.includes(newline)) yield* takeLines();
    if (bytes > pieceBytes + limits.rowBytes) throw endlessLine();
  }
  yield* takeLines();
  if (bytes > 0) yield joinBytes(waiting);
}

export interface LineOptions extends Omit<ReadOptions, "mode"> {
  readonly onBadRow?: BadRowHandler | undefined;
}

/** Decodes the pieces of one partition, numbering rows from its start. */
export class LineDecoder {
  readonly #schema: StructType;
  readonly #options: LineOptions;
  #rows = 0;

  constructor(schema: StructType, options: LineOptions = {}) {
    this.#schema = schema;
    this.#options = options;
  }

  decode(piece: Uint8Array): Batch[] {
    // The protocol's media type is that of RFC 7464, so some servers put its separator before each row.
    const isSeparated = piece[0] === recordSeparator;
    return this.#isolate(
      isSeparated ? piece.map((byte) => (byte === recordSeparator ? space : byte)) : piece,
    );
  }

  /** Halves a piece that fails until each bad line stands alone. */
  #isolate(piece: Uint8Array): Batch[] {
    const { onBadRow, ...reading } = this.#options;
    const reader = new JsonReader(this.#schema, { ...reading, rowNumber: (row) => this.#rows + row });
    try {
      const batches = [...reader.push(piece), ...reader.end()];
      this.#rows += reader.report.rows;
      return batches;
    } catch (error) {
      const isCutShort = hasCode(error, "truncated_body") && piece.at(-1) !== newline;
      if (!onBadRow || !(error instanceof EdgeframeError) || isCutShort) throw error;
      const middle = middleLine(piece);
      if (middle > 0) return [piece.subarray(0, middle), piece.subarray(middle)].flatMap(this.#isolate, this);
      this.#rows++;
      onBadRow(new TextDecoder().decode(piece).trim(), error);
      return [];
    }
  }
}

export async function* decodeLines(
  chunks: AsyncIterable<Uint8Array>,
  schema: StructType,
  options: LineOptions,
): AsyncGenerator<Batch> {
  const decoder = new LineDecoder(schema, options);
  for await (const piece of inLines(chunks)) yield* decoder.decode(piece);
}

/** Where a line near the middle starts, or 0 if there is only one. */
function middleLine(piece: Uint8Array): number {
  const lines = piece.subarray(0, -1);
  const middle = lines.length >> 1;
  return lines.indexOf(newline, middle) + 1 || lines.lastIndexOf(newline, middle) + 1;
}

function endlessLine(): EdgeframeError {
  const detail = `A line is over the limit of ${formatBytes(limits.rowBytes)} for a row. Put one row on each line.`;
  return new EdgeframeError("row_too_large", detail, { limit: limits.rowBytes });
}
