// How an untyped stream's bodies become parts, and back. Offsets count messages in JSON, and else bytes.
import { EdgeframeError, formatBytes, limits } from "../../schema/index.ts";
import { mediaType } from "../../schema/media-types.ts";
import { ownBytes } from "../../wasm/bytes.ts";
import { type Part, type StoredPart, segmentBytes } from "../log/segment.ts";

const [quote, backslash, comma] = [0x22, 0x5c, 0x2c];
const [openBracket, closeBracket, openBrace, closeBrace] = [0x5b, 0x5d, 0x7b, 0x7d];
const whiteSpace = [0x20, 0x09, 0x0a, 0x0d];

export function contentKind(contentType: string): "json" | "text" | "binary" {
  const type = mediaType(contentType);
  if (type === "application/json") return "json";
  return type.startsWith("text/") ? "text" : "binary";
}

export function toParts(contentType: string, body: Uint8Array): Part[] {
  if (body.length === 0) return [];
  return contentKind(contentType) === "json" ? jsonParts(trim(body)) : byteParts(body);
}

/** The body that holds the parts from offset `from`. */
export function* toBody(
  contentType: string,
  parts: readonly StoredPart[],
  from: number,
): Generator<Uint8Array> {
  if (contentKind(contentType) !== "json") {
    for (const { bytes, start } of parts) yield bytes.subarray(Math.max(0, from - start));
    return;
  }
  yield Uint8Array.of(openBracket);
  for (const [index, { bytes, start }] of parts.entries()) {
    if (index > 0) yield Uint8Array.of(comma);
    yield from > start ? bytes.subarray(([...messageEnds(bytes)][from - start - 1] ?? 0) + 1) : bytes;
  }
  yield Uint8Array.of(closeBracket);
}

function byteParts(body: Uint8Array): Part[] {
  const parts: Part[] = [];
  for (let start = 0, end = 0; start < body.length; start = end) {
    end = Math.min(body.length, start + segmentBytes);
    // A read ends where a part does, and an event of text must not end inside a character.
    for (let steps = 0; steps < 3 && isContinuation(body[end]); steps++) end--;
    parts.push({ rows: end - start, version: 0, bytes: ownBytes(body.subarray(start, end)) });
  }
  return parts;
}

function isContinuation(byte = 0): boolean {
  return byte >> 6 === 0b10;
}

/** A part is messages with commas between them, as they were sent, so that no number is rounded. */
function jsonParts(json: Uint8Array): Part[] {
  if (json[0] !== openBracket || json.at(-1) !== closeBracket) return [jsonPart(json, 1)];
  const messages = trim(json.subarray(1, -1));
  if (messages.length <= limits.rowBytes) return messages.length === 0 ? [] : [jsonPart(messages)];
  const parts: Part[] = [];
  let [start, end, count] = [0, 0, 0];
  for (const next of messageEnds(messages)) {
    if (count > 0 && next - start > limits.rowBytes) {
      parts.push(jsonPart(messages.subarray(start, end), count));
      [start, count] = [end + 1, 0];
    }
    end = next;
    count++;
  }
  return [...parts, jsonPart(messages.subarray(start), count)];
}

function jsonPart(messages: Uint8Array, expected?: number): Part {
  if (messages.length > limits.rowBytes) {
    const detail = `A message is over the limit of ${formatBytes(limits.rowBytes)}. Split it into smaller ones.`;
    throw new EdgeframeError("row_too_large", detail);
  }
  try {
    const text = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(messages);
    const rows: number = JSON.parse(`[${text}]`).length;
    if (rows !== (expected ?? rows)) throw new SyntaxError("a value is missing, or a comma is out of place");
    return { rows, version: 0, bytes: ownBytes(messages) };
  } catch (error) {
    throw new EdgeframeError(
      "invalid_json",
      `The body is not JSON in UTF-8: ${error instanceof Error && error.message}.`,
    );
  }
}

/** Where each message ends: at a comma outside any string or bracket, and at the end of the bytes. */
function* messageEnds(messages: Uint8Array): Generator<number> {
  let depth = 0;
  let inString = false;
  for (let at = 0; at < messages.length; at++) {
    const byte = messages[at];
    if (byte === quote) inString = !inString;
    else if (inString) at += byte === backslash ? 1 : 0;
    else if (byte === openBracket || byte === openBrace) depth++;
    else if (byte === closeBracket || byte === closeBrace) depth--;
    else if (byte === comma && depth === 0) yield at;
  }
  yield messages.length;
}

function trim(bytes: Uint8Array): Uint8Array {
  const isContent = (byte: number) => !whiteSpace.includes(byte);
  return bytes.subarray(Math.max(0, bytes.findIndex(isContent)), bytes.findLastIndex(isContent) + 1);
}
