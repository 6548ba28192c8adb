// Cuts a JSON file of any size into packets that each stand alone, without parsing its rows.
import { limits } from "../../schema/index.ts";
import { joinBytes } from "../bytes.ts";
import { contentTypes, type Packet, type Place, type Rows } from "../packets.ts";
import {
  closeBrace,
  closeBracket,
  comma,
  countLines,
  newline,
  openBrace,
  openBracket,
  type RowSpan,
  scanRows,
  skipSpace,
  valueEnd,
} from "./scan.ts";

/** Enough to see past the largest row. */
const lookAhead = limits.rowBytes + 4096;
/** How many lines are tried as the end of a packet before the text is scanned from its start. */
const quickTries = 200;

export interface JsonPacket extends Packet {
  readonly body: Uint8Array;
}

/** What lies before a packet in its file. The rows are counted only while every one has been scanned. */
interface Before {
  readonly bytes: number;
  readonly lines: number;
  readonly rows: number | undefined;
}

/**
 * Takes UTF-8 in chunks that are cut anywhere. A packet ends with the row that brings it to `size` bytes, so
 * mending a later row of the file does not change it.
 */
export async function* packJson(chunks: Rows<Uint8Array>, size: number): AsyncGenerator<JsonPacket> {
  const cutter = new Cutter(size, { bytes: 0, lines: 0, rows: 0 });
  for await (const chunk of chunks) yield* cutter.push(chunk);
  yield* cutter.end();
}

class Cutter {
  readonly #size: number;
  #before: Before;
  #chunks: Uint8Array[] = [];
  #bytes = 0;

  constructor(size: number, before: Before) {
    this.#size = size;
    this.#before = before;
  }

  *push(chunk: Uint8Array): Generator<JsonPacket> {
    this.#chunks.push(chunk);
    this.#bytes += chunk.length;
    while (this.#bytes >= this.#size + lookAhead) yield this.#cut();
  }

  *end(): Generator<JsonPacket> {
    while (this.#bytes > 0) yield this.#cut();
  }

  #cut(): JsonPacket {
    const held = joinBytes(this.#chunks);
    // A window of fixed length, so that the cut does not depend on how the chunks came.
    const window = held.subarray(0, this.#size + lookAhead);
    const { at, rows } = findCut(window, this.#size);
    const splitsArray = window[at] === comma;
    const body = splitsArray ? closed(held, at) : held.subarray(0, at);
    this.#chunks = splitsArray ? [Uint8Array.of(openBracket), held.subarray(at + 1)] : [held.subarray(at)];
    this.#bytes = held.length - at;

    const before = this.#before;
    this.#before = {
      bytes: before.bytes + at,
      lines: before.lines + countLines(body),
      rows: rows === undefined || before.rows === undefined ? undefined : before.rows + rows,
    };
    return jsonPacket(body, before, this.#size);
  }
}

function closed(text: Uint8Array, commaAt: number): Uint8Array {
  return joinBytes([text.subarray(0, commaAt), Uint8Array.of(closeBracket)]);
}

/** Where the first row to begin at `size` or later is led in, and how many come before it, if that was seen. */
function findCut(text: Uint8Array, size: number): { at: number; rows?: number } {
  if (text.length <= size) return { at: text.length };
  const quick = text[skipSpace(text, 0)] === openBracket ? undefined : cutBetweenLines(text, size);
  if (quick !== undefined) return { at: quick };
  let rows = 0;
  let last: RowSpan | undefined;
  for (const row of scanRows(text)) {
    if (row.lead >= size && canPart(text, last, row)) return { at: row.lead, rows };
    last = row;
    rows++;
  }
  if (text.length < size + lookAhead) return { at: text.length };
  // A long run of bad text, which the server will give the reason for.
  const lineEnd = text.lastIndexOf(newline) + 1;
  return { at: lineEnd > size + limits.rowBytes / 2 && text[lineEnd] !== comma ? lineEnd : text.length };
}

/** A packet that ended in a broken object would look cut short, and one that began "[INFO]" would be an array. */
function canPart(text: Uint8Array, last: RowSpan | undefined, next: RowSpan): boolean {
  if (text[next.start] === openBrace)
    return !last || last.end !== undefined || text[last.start] !== openBrace;
  const isLoose = last?.end !== undefined && last.lead === last.start && next.lead === next.start;
  return isLoose && text[next.start] !== openBracket && text[next.start] !== comma;
}

/** Inside JSON, an object never follows another with no comma. So where one does, it is a new row. */
function cutBetweenLines(text: Uint8Array, size: number): number | undefined {
  let start = text.lastIndexOf(newline, Math.max(0, size - 2)) + 1;
  for (let tries = 0; tries < quickTries; tries++) {
    const next = text.indexOf(newline, start) + 1;
    if (next === 0) return undefined;
    if (text[next] === openBrace && endsRow(text.subarray(start, next))) return next;
    start = next;
  }
  return undefined;
}

/** Not so for a line that broke off after an inner object. */
function endsRow(line: Uint8Array): boolean {
  const end = line[0] === closeBrace ? 1 : line[0] === openBrace ? valueEnd(line, 0) : undefined;
  return end !== undefined && skipSpace(line, end) === line.length;
}

function jsonPacket(body: Uint8Array, before: Before, size: number): JsonPacket {
  let locator: Locator | undefined;
  return {
    id: `${before.bytes}+${body.length}`,
    contentType: contentTypes.json,
    body,
    locate(row) {
      if (!locator?.canReach(row)) locator = new Locator(body, before);
      return locator.place(row);
    },
    split() {
      for (let half = size >> 1; half > 0; half >>= 1) {
        const cutter = new Cutter(half, before);
        const smaller = [...cutter.push(body), ...cutter.end()];
        if (smaller.length > 1) return smaller;
      }
      return [this];
    },
  };
}

/** Walks forward through a packet, since its faults are reported in order. */
class Locator {
  readonly #text: Uint8Array;
  readonly #before: Before;
  readonly #spans: Iterator<RowSpan>;
  #span: RowSpan = { lead: 0, start: 0, end: 0 };
  #row = 0;
  #line: number;

  constructor(text: Uint8Array, before: Before) {
    this.#text = text;
    this.#before = before;
    this.#spans = scanRows(text);
    this.#line = before.lines + 1;
  }

  canReach(row: number): boolean {
    return row >= this.#row;
  }

  place(row: number): Place {
    const passed = this.#span.start;
    for (; this.#row < row; this.#row++) this.#span = this.#spans.next().value ?? this.#span;
    const { lead, start } = this.#span;
    this.#line += countLines(this.#text.subarray(passed, start));
    const line = this.#line;
    const { rows } = this.#before;
    // A whole array is often on one line.
    const label = lead < start && rows !== undefined ? `Line ${line}, row ${rows + row}` : `Line ${line}`;
    return { label, facts: { line } };
  }
}
