// The words of the Durable Streams protocol: offsets, cursors and headers.
import { EdgeframeError } from "../../schema/index.ts";
import { integerHeader, keyHeader } from "../http/headers.ts";
import { problemResponse } from "../http/problem.ts";
import type { AppendTerms, Taken } from "../log/append.ts";
import type { Position } from "../log/page.ts";
import type { Producer } from "../log/producers.ts";

const offsetDigits = 16;
const cursorEpoch = Date.UTC(2024, 9, 9);
const cursorIntervalMs = 20_000;
/** An hour of intervals. */
const maxCursorJitter = 180;

/** Padded, since clients compare offsets as text. */
export function formatOffset(offset: number): string {
  return String(offset).padStart(offsetDigits, "0");
}

export function parseOffset(text: string | string[]): Position {
  if (text === "-1") return "earliest";
  if (text === "now") return "latest";
  if (typeof text === "string" && /^\d{1,16}$/.test(text)) return Number(text);
  throw new EdgeframeError(
    "invalid_offset",
    'Give one "offset": -1, now, or the Stream-Next-Offset of a reply.',
  );
}

/** Always ahead of the client's, so that its next poll has a URL that no cache has seen. */
export function nextCursor(given: unknown, now = Date.now()): string {
  const current = Math.floor((now - cursorEpoch) / cursorIntervalMs);
  const previous = typeof given === "string" && /^\d{1,15}$/.test(given) ? Number(given) : -1;
  return String(previous < current ? current : previous + 1 + Math.floor(Math.random() * maxCursorJitter));
}

/** The headers of every reply that tells where a stream stands. */
export function streamHeaders(end: number, closed = false): Record<string, string> {
  return {
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "cross-origin",
    "stream-next-offset": formatOffset(end),
    ...(closed && { "stream-closed": "true" }),
  };
}

export function headResponse(contentType: string, end: number, closed = false, more = {}): Response {
  const headers = {
    ...streamHeaders(end, closed),
    "content-type": contentType,
    "cache-control": "no-store",
    ...more,
  };
  return new Response(null, { headers });
}

export function wantsClose(request: Request): boolean {
  return request.headers.get("stream-closed")?.toLowerCase() === "true";
}

/** What an append's headers ask for, or undefined for a plain one. */
export function appendTerms(request: Request): AppendTerms | undefined {
  const producer = producerOf(request);
  const streamSeq = keyHeader(request, "Stream-Seq");
  const close = wantsClose(request) || undefined;
  return producer || streamSeq || close ? { producer, streamSeq, close } : undefined;
}

/** 200 tells a producer that its rows are new. Everything else that succeeds is 204. */
export function appendResponse(taken: Taken, terms: AppendTerms | undefined, more = {}): Response {
  const headers: Record<string, string> = { ...streamHeaders(taken.end, taken.closed), ...more };
  if (!terms?.producer) return new Response(null, { status: 204, headers });
  headers["producer-epoch"] = String(terms.producer.epoch);
  headers["producer-seq"] = String(taken.producerSeq);
  return new Response(null, { status: taken.repeat || taken.end === taken.start ? 204 : 200, headers });
}

/** Clients read some refusals from headers, not from the problem document. Other errors are thrown on. */
export function refusalResponse(error: unknown): Response {
  const headers = error instanceof EdgeframeError && refusalHeaders(error);
  if (!headers) throw error;
  const response = problemResponse(error);
  for (const [name, value] of Object.entries(headers)) response.headers.set(name, String(value));
  return response;
}

function refusalHeaders({ code, facts }: EdgeframeError): Record<string, unknown> | undefined {
  if (code === "producer_fenced") return { "producer-epoch": facts.epoch };
  if (code === "sequence_gap")
    return { "producer-expected-seq": facts.expected, "producer-received-seq": facts.received };
  return code === "stream_closed" ? streamHeaders(Number(facts.end), true) : undefined;
}

function producerOf(request: Request): Producer | undefined {
  const id = keyHeader(request, "Producer-Id");
  const epoch = integerHeader(request, "Producer-Epoch");
  const seq = integerHeader(request, "Producer-Seq");
  if (id !== undefined && epoch !== undefined && seq !== undefined) return { id, epoch, seq };
  if ((id ?? epoch ?? seq) === undefined) return undefined;
  throw new EdgeframeError(
    "invalid_header",
    "Send all of Producer-Id, Producer-Epoch and Producer-Seq, or none.",
  );
}
