// Values that each have a JSON text of their own, as the bodies of requests and responses do.
import { limits } from "../../schema/limits.ts";
import type { ReadOptions } from "../../schema/reading.ts";
import type { Field } from "../../schema/types.ts";
import { ROW_REJECTED } from "../assembly/abi.ts";
import type { Batch } from "../batch.ts";
import { joinBytes } from "../bytes.ts";
import { columnIndex, schemaOf } from "../columns.ts";
import { schemaNodes } from "../descriptor.ts";
import { type Host, withHost } from "../host.ts";
import { type Codec, withCodec } from "../instance.ts";
import { concatBatches } from "../packing.ts";
import { describeFault, type FaultWords } from "./faults.ts";
import { matchKeyIn } from "./field-names.ts";
import { configure, type SettingsExports } from "./settings.ts";

interface DocumentExports extends SettingsExports {
  decodeDocuments(descriptor: number, start: number, lengths: number, count: number, budget: number): number;
  openView(descriptor: number, message: number): number;
  encodeDocuments(view: number, field: number, rows: number): number;
}

export interface DocumentOptions extends ReadOptions {
  /** The most that one document may be, as sent or decoded. The default is `limits.rowBytes`. */
  readonly rowBytes?: number;
}

export interface DocumentError extends FaultWords {
  readonly index: number;
}

export interface ParsedDocuments {
  /** The one column, with a row for each document. A bad document's is null. */
  readonly batch: Batch;
  /** One for each bad document, in order. `field` leaves out the column's own name. */
  readonly errors: DocumentError[];
}

const nullText = new TextEncoder().encode("null");
const textBytesPerCall = 1024 * 1024;
const documentsPerCall = 1024;
const builderBudget = 10 * 1024 * 1024;

/**
 * Reads UTF-8 JSON texts as the values of `field`, which must be nullable. A bad one never fails the others.
 * In permissive mode a bad value is null without an error, and only bad JSON is an error.
 */
export function parseDocuments(
  texts: readonly (Uint8Array | null)[],
  field: Field,
  options: DocumentOptions = {},
): ParsedDocuments {
  if (!field.nullable) throw new TypeError("A column of documents must be nullable.");
  const documents = texts.map((text) => text ?? nullText);
  const errors: DocumentError[] = [];
  const batches: Batch[] = [];
  let done = 0;
  do {
    const batch = parseSome(documents, done, field, options, errors);
    batches.push(batch);
    done += batch.numRows;
  } while (done < documents.length);
  return { batch: concatBatches(batches), errors };
}

function parseSome(
  all: readonly Uint8Array[],
  first: number,
  field: Field,
  options: DocumentOptions,
  errors: DocumentError[],
): Batch {
  const schema = schemaOf([field]);
  const rowBytes = options.rowBytes ?? limits.rowBytes;
  const documents = all.slice(first, groupEnd(all, first));
  return withCodec((codec: Codec<DocumentExports>) => {
    const starts = putDocuments(codec, documents);
    const lengths = codec.put(new Uint8Array(Uint32Array.from(documents, ({ length }) => length).buffer));
    const host: Host = {
      matchKey: (node, key) => matchKeyIn(schema, node, key),
      reportFault(outcome, cause, index, number, start, end) {
        if (outcome !== ROW_REJECTED) return;
        const column = schemaNodes(schema)[number];
        const node = column && { ...column, path: column.path.slice(1) };
        const base = starts[index] ?? 0;
        const text = documents[index] ?? new Uint8Array();
        const words = describeFault({ cause, node, text, start: start - base, end: end - base, rowBytes });
        errors.push({ index: first + index, ...words });
      },
    };
    configure(codec, options, rowBytes);
    const budget = builderBudget + Math.min(rowBytes, documents[0]?.length ?? 0);
    const { decodeDocuments } = codec.exports;
    const message = withHost(host, () =>
      decodeDocuments(codec.putSchema(schema), starts[0] ?? 0, lengths, documents.length, budget),
    );
    return codec.takeBatch(schema, message);
  });
}

function groupEnd(documents: readonly Uint8Array[], first: number): number {
  const last = Math.min(documents.length, first + documentsPerCall);
  let bytes = 0;
  for (let index = first; index < last; index++) {
    bytes += documents[index]?.length ?? 0;
    if (bytes > textBytesPerCall && index > first) return index;
  }
  return last;
}

/** Lays documents end to end, each with a zero after it, and gives their addresses. */
function putDocuments(codec: Codec, documents: readonly Uint8Array[]): number[] {
  let at = codec.putAll(
    [],
    documents.reduce((sum, { length }) => sum + length + 1, 0),
  );
  const { heap } = codec;
  return documents.map((document) => {
    const start = at;
    heap.set(document, start);
    at += document.length;
    heap[at++] = 0;
    return start;
  });
}

/** Document `i` is `bytes` from `offsets[i]` to `offsets[i + 1]`. */
export interface PrintedDocuments {
  readonly bytes: Uint8Array;
  readonly offsets: Uint32Array;
}

/** The JSON text of each value of `column`, a null as `null`, or without a column of each row. */
export function printDocuments(batch: Batch, column?: string): PrintedDocuments {
  const field = column === undefined ? -1 : columnIndex(batch.schema, column);
  const chunks: Uint8Array[] = [];
  const offsets = withCodec((codec: Codec<DocumentExports>) => {
    const { openView, encodeDocuments } = codec.exports;
    const view = openView(codec.putSchema(batch.schema), codec.put(batch.message));
    const start = withHost({ flushText: (text) => chunks.push(text.slice()) }, () =>
      encodeDocuments(view, field, batch.numRows),
    );
    return new Uint32Array(codec.heap.buffer, start, batch.numRows + 1).slice();
  });
  return { bytes: joinBytes(chunks), offsets };
}
