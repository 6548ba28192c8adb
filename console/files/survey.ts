import { joinBytes, textOf } from "../../client/bytes.ts";
import { type JsonPacket, packJson } from "../../client/files/json-packets.ts";
import { scanRows } from "../../client/files/scan.ts";
import type { AnyRow, Client, ShownSchema } from "../../client/index.ts";
import { locateError } from "../../client/packets.ts";
import { EdgeframeError, hasCode, limits } from "../../schema/index.ts";
import { clipped } from "../format.ts";
import { parseExactly } from "../json.ts";
import { type Encoding, notJson, utf8Of } from "./decode.ts";
import { Novelty } from "./novelty.ts";

/** Small enough to keep the page answering, and to show progress. */
const packetBytes = 2 * 1024 * 1024;
const previewRows = 5;
/** Python writes these bare, which the server takes and `JSON.parse` does not. */
const stringOrNonFinite = /"[^"\\]*(?:\\.[^"\\]*)*"|-?Infinity|NaN/g;

export interface Survey extends ShownSchema {
  readonly rows: number;
  /** Once unpacked and in UTF-8. */
  readonly bytes: number;
  readonly preview: readonly AnyRow[];
}

export interface SurveyOptions {
  readonly signal?: AbortSignal;
  onProgress?(rows: number): void;
}

export function packetsOf(file: Blob, encoding: Encoding): AsyncGenerator<JsonPacket> {
  return packJson(utf8Of(file, encoding), packetBytes);
}

/**
 * Reads a whole file, to count its rows and propose a schema that holds them all. The server is sent only the first
 * packet, the later rows that bring something new, and any packet that looks broken, for it to name the fault.
 */
export async function survey(
  client: Client,
  packets: AsyncIterable<JsonPacket>,
  { signal, onProgress }: SurveyOptions = {},
): Promise<Survey> {
  const infer = (packet: JsonPacket) =>
    client.infer(packet.body, { signal }).catch((error) => {
      throw explained(locateError(packet, error), packet);
    });
  const novelty = new Novelty();
  const novel: string[] = [];
  const preview: AnyRow[] = [];
  let first: { body: Uint8Array; inferred: ShownSchema } | undefined;
  let rows = 0;
  let bytes = 0;

  for await (const packet of packets) {
    signal?.throwIfAborted();
    const isFirst = first === undefined;
    first ??= { body: packet.body, inferred: await infer(packet) };
    let looksBroken = false;
    for (const { start, end = start } of scanRows(packet.body)) {
      const text = textOf(packet.body.subarray(start, end));
      const row = end - start > limits.rowBytes ? undefined : parseRow(text);
      rows++;
      if (row === undefined) looksBroken = true;
      else if (novelty.isNew(row) && !isFirst) novel.push(text);
      if (row && preview.length < previewRows)
        preview.push(parseExactly(withNonFinite(text, (word) => `"${word}"`)));
      // Keys that are data, such as ids, would otherwise make every row new.
      if (novel.length > limits.columns * 10) throw tooManyShapes();
    }
    if (looksBroken) await infer(packet);
    bytes += packet.body.length;
    onProgress?.(rows);
  }

  if (!first) throw new EdgeframeError("no_rows", "This file is empty.");
  const sample = joinBytes([first.body, new TextEncoder().encode(`\n${novel.join("\n")}`)]);
  const schema = novel.length === 0 ? first.inferred : await client.infer(sample, { signal });
  return { ...schema, rows, bytes, preview };
}

function parseRow(text: string): unknown {
  if (!text.startsWith("{")) return undefined;
  try {
    return JSON.parse(/NaN|Infinity/.test(text) ? withNonFinite(text, () => "0.5") : text);
  } catch {
    return undefined;
  }
}

function withNonFinite(text: string, replace: (word: string) => string): string {
  return text.replace(stringOrNonFinite, (token) => (token.startsWith('"') ? token : replace(token)));
}

/** The server's words are for a request's body. Some have a likelier cause in a file. */
function explained(error: unknown, { id, body }: JsonPacket): unknown {
  const opening = textOf(body.subarray(0, 200)).trimStart();
  if (id.startsWith("0+") && /^[^[{]/.test(opening)) {
    return notJson(
      `This file is not JSON: it begins with “${clipped(opening.replace(/[\r\n].*/s, ""), 40)}”.`,
    );
  }
  if (hasCode(error, "no_rows"))
    return new EdgeframeError("no_rows", "This file has no rows with any field.");
  if (hasCode(error, "truncated_body")) {
    return new EdgeframeError(
      "truncated_body",
      "This file ends before its last row does. It may have been cut off.",
    );
  }
  if (!hasCode(error, "row_too_large")) return error;
  const hint = 'If the rows are inside an object, as in {"data": [...]}, save the array alone.';
  return new EdgeframeError("row_too_large", `${error.message} ${hint}`);
}

function tooManyShapes(): EdgeframeError {
  const detail = `The rows have more than ${limits.columns} different keys, which is the most that a schema holds.`;
  return new EdgeframeError("too_many_columns", detail);
}
