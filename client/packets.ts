import { EdgeframeError, type ReadOptions } from "../schema/index.ts";
import { utf8Length } from "./bytes.ts";
import type { Query } from "./http/connection.ts";
import { ResponseError, retold, withPlace } from "./http/errors.ts";
import { printJson } from "./json/print.ts";

export const defaultPacketSize = 10 * 1024 * 1024;

export const contentTypes = {
  json: "application/json",
  ndjson: "application/x-ndjson",
  arrow: "application/vnd.apache.arrow.stream",
} as const;

export type Rows<Row> = Iterable<Row> | AsyncIterable<Row>;

/** The part of a larger input that goes in one request. */
export interface Packet {
  /** The same whenever the same input is cut, and unlike that of its other packets. */
  readonly id: string;
  readonly contentType: string;
  readonly body: string | Uint8Array;
  /** Smaller packets of the same rows. Just one if it cannot be cut. */
  split(): Packet[];
  /** Where in the whole input the packet's nth row is. */
  locate(row: number): Place;
}

export interface Place {
  /** Such as "Row 7" or "Line 9". */
  readonly label: string;
  readonly facts: { readonly row: number } | { readonly line: number };
}

export function rowPlace(row: number): Place {
  return { label: `Row ${row}`, facts: { row } };
}

/** Rows as NDJSON, in packets of at most `maxBytes`. A larger row gets a packet to itself. */
export async function* packRows(rows: Rows<unknown>, maxBytes: number): AsyncGenerator<Packet> {
  let lines: string[] = [];
  let bytes = 0;
  let rowsBefore = 0;
  const add = (row: unknown): Packet | undefined => {
    const line = printRow(row, rowsBefore + lines.length + 1);
    const size = utf8Length(line) + 1;
    const full = bytes + size > maxBytes && lines.length > 0 ? linesPacket(lines, rowsBefore) : undefined;
    if (full) [lines, bytes, rowsBefore] = [[], 0, rowsBefore + lines.length];
    lines.push(line);
    bytes += size;
    return full;
  };
  // `for await` would take an array too, at the price of a promise for each row.
  if (Symbol.asyncIterator in rows) {
    for await (const row of rows) {
      const full = add(row);
      if (full) yield full;
    }
  } else {
    for (const row of rows) {
      const full = add(row);
      if (full) yield full;
    }
  }
  if (lines.length > 0) yield linesPacket(lines, rowsBefore);
}

/** An array here would be read as several rows, and put every later row's number out. */
export function printRow(row: unknown, number: number): string {
  const line = printJson(row);
  if (line.startsWith("{")) return line;
  const detail = `Row ${number}: expected an object, found ${line.slice(0, 60)}.`;
  throw new EdgeframeError("not_an_object", detail, { row: number });
}

export function linesPacket(lines: readonly string[], rowsBefore: number): Packet {
  return {
    id: `${rowsBefore}+${lines.length}`,
    contentType: contentTypes.ndjson,
    body: `${lines.join("\n")}\n`,
    locate: (row) => rowPlace(rowsBefore + row),
    split() {
      const half = lines.length >> 1;
      if (half === 0) return [this];
      return [
        linesPacket(lines.slice(0, half), rowsBefore),
        linesPacket(lines.slice(half), rowsBefore + half),
      ];
    },
  };
}

/** The packets to send in place of one that was too large. Any other error is thrown, with its row located. */
export function splitOrThrow(packet: Packet, error: unknown): Packet[] {
  const isTooLarge = error instanceof ResponseError && error.status === 413 && error.code !== "row_too_large";
  const smaller = isTooLarge ? packet.split() : [];
  if (smaller.length > 1) return smaller;
  throw locateError(packet, error);
}

export function locateError(packet: Packet, error: unknown): unknown {
  if (!(error instanceof EdgeframeError) || error.facts.row === undefined) return error;
  const { label, facts } = packet.locate(error.facts.row);
  return retold(error, withPlace(error.message, label), { row: undefined, ...facts });
}

export function readingQuery({ mode, unknownFields, dateOrder, epochUnit }: ReadOptions): Query {
  return { mode, unknownFields, dateOrder, epochUnit };
}
