import { dropFrames } from "../../pipeline/frames.ts";
import { EdgeframeError, formatBytes, limits } from "../../schema/index.ts";
import { joinBytes } from "../../wasm/bytes.ts";
import type { Hold } from "./budget.ts";
import { gunzip } from "./gunzip.ts";
import type { Call } from "./route.ts";

const sliceBytes = 1024 * 1024;

/** A request's body, gunzipped and within its limit. */
export interface Body {
  /** Whether it came in one slice, which is kept so that `slices` can be called again. */
  readonly repeatable: boolean;
  slices(): Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
}

export interface BodyOptions {
  readonly maxBytes?: number;
  /** Takes gzip's first bytes for gzip even without Content-Encoding. Not for opaque bodies. */
  readonly sniffGzip?: boolean;
}

export async function openBody({ request, hold }: Call, options: BodyOptions = {}): Promise<Body> {
  const { maxBytes = limits.bodyBytes, sniffGzip = false } = options;
  const declaredGzip = isDeclaredGzip(request);
  const length = Number(request.headers.get("content-length") ?? Number.NaN);
  if (length > maxBytes) throw tooLarge(maxBytes);

  const { first, more } =
    length <= sliceBytes ? await readWhole(request, length, hold) : await readFirst(request, hold);
  if (first.length > maxBytes) throw tooLarge(maxBytes);
  const gzipped = first.length > 0 && (declaredGzip || (sniffGzip && first[0] === 0x1f && first[1] === 0x8b));
  const sent = () => (more ? limited(readOn(first, request), maxBytes) : [first]);
  return { repeatable: !more, slices: gzipped ? () => limited(gunzip(sent()), maxBytes) : sent };
}

/** The whole body in one piece, counted against the isolate's budget. */
export async function readBytes(call: Call, maxBytes: number): Promise<Uint8Array> {
  const slices = (await openBody(call, { maxBytes })).slices();
  if (Array.isArray(slices)) return joinBytes(slices);
  const kept: Uint8Array[] = [];
  for await (const slice of slices) {
    call.hold.add(2 * slice.length);
    kept.push(slice);
  }
  return joinBytes(kept);
}

function isDeclaredGzip(request: Request): boolean {
  const encoding = request.headers.get("content-encoding")?.toLowerCase();
  if (!encoding || encoding === "identity") return false;
  if (encoding === "gzip" || encoding === "x-gzip") return true;
  const detail = `Content-Encoding "${encoding}" is not taken. Send the body as it is, or with gzip.`;
  throw new EdgeframeError("unsupported_media_type", detail);
}

async function readWhole(request: Request, length: number, hold: Hold) {
  hold.add(length);
  try {
    return { first: new Uint8Array(await request.arrayBuffer()), more: false };
  } catch (error) {
    refuseCutOff(error);
  }
}

async function readFirst(request: Request, hold: Hold) {
  if (!request.body) return { first: new Uint8Array(), more: false };
  hold.add(sliceBytes);
  const first = await readSlice(request.body);
  if (first.length === sliceBytes) return { first, more: true };
  // A body that is cut off can first show as a short read.
  const tail = await readSlice(request.body, 1);
  if (tail.length > 0) return { first: joinBytes([first, tail]), more: true };
  hold.release(sliceBytes - first.length);
  return { first: first.slice(), more: false };
}

async function* readOn(first: Uint8Array, { body }: Request): AsyncGenerator<Uint8Array> {
  for (let slice = first; body && slice.length > 0; slice = await readSlice(body)) yield slice;
}

/** A default reader would hand over a few kilobytes at a time, and each would become a batch. */
async function readSlice(body: ReadableStream, size = sliceBytes): Promise<Uint8Array> {
  const reader = body.getReader({ mode: "byob" });
  const { value } = await reader.readAtLeast(size, new Uint8Array(size)).catch(refuseCutOff);
  reader.releaseLock();
  return value ?? new Uint8Array();
}

async function* limited(slices: AsyncIterable<Uint8Array>, maxBytes: number): AsyncGenerator<Uint8Array> {
  let bytes = 0;
  for await (const slice of slices) {
    bytes += slice.length;
    if (bytes > maxBytes) throw tooLarge(maxBytes);
    yield slice;
  }
}

function tooLarge(maxBytes: number): EdgeframeError {
  const detail = `The body is over the limit of ${formatBytes(maxBytes)}, counted after gunzip. Send less at a time.`;
  return new EdgeframeError("body_too_large", detail, { limit: maxBytes });
}

function refuseCutOff(cause: unknown): never {
  dropFrames(cause);
  throw new EdgeframeError(
    "truncated_body",
    "The body was cut off before its end. Send it again.",
    {},
    { cause },
  );
}
