// One partition's share of a file in R2, as lines of UTF-8.
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import * as z from "zod";
import { describeError } from "../../pipeline/http/calls/outcome.ts";
import { newline } from "../../pipeline/tables/lines.ts";
import { chunksOf } from "../../pipeline/tables/transport.ts";
import { EdgeframeError } from "../../schema/index.ts";
import { invalidPayload } from "./payloads.ts";

type Chunks = AsyncIterable<Uint8Array>;

/** The lines of one version of a file that start from byte `start` up to `end`. */
export const filePart = z.strictObject({
  key: z.string(),
  etag: z.string(),
  start: z.int().min(0),
  end: z.int().min(1),
});

export type FilePart = z.output<typeof filePart>;

/** By their first two bytes, the forms that cannot be cut at a line break. */
const wholeForms = new Map<number, (chunks: Chunks) => Chunks>([
  [0x1f8b, (chunks) => pipeline(Readable.from(chunks), createGunzip({ chunkSize: 64 * 1024 }), () => {})],
  [0xfffe, (chunks) => toUtf8(chunks, "utf-16le")],
  [0xfeff, (chunks) => toUtf8(chunks, "utf-16be")],
]);

export function describePart({ key, start }: FilePart): string {
  return `The file "${key}"${start > 0 ? `, counting from byte ${start},` : ""}`;
}

export async function openLines(bucket: R2Bucket, part: FilePart): Promise<Chunks> {
  const { start, end } = part;
  const head = await openVersion(bucket, part, { length: 2 });
  const [first = 0, second = 0] = await head.bytes();
  if (end > head.size) throw invalidPayload();
  const decodeWhole = wholeForms.get((first << 8) | second);
  if (decodeWhole && start > 0) return chunksOf(null);
  // A line starts after a line break, so the byte before `start` tells whether one starts there.
  const offset = Math.max(0, start - 1);
  const chunks = chunksOf((await openVersion(bucket, part, { offset })).body);
  return naming(part, decodeWhole?.(chunks) ?? linesWithin(chunks, start > 0, end - 1 - offset));
}

async function openVersion(bucket: R2Bucket, { key, etag }: FilePart, range: R2Range): Promise<R2ObjectBody> {
  const file = /^[\w-]+$/.test(etag) ? await bucket.get(key, { range, onlyIf: { etagMatches: etag } }) : null;
  if (file && "body" in file) return file as R2ObjectBody;
  throw new EdgeframeError("rows_expired", `The file "${key}" has changed since it was planned. Plan again.`);
}

async function* naming(part: FilePart, chunks: Chunks): Chunks {
  try {
    yield* chunks;
  } catch (cause) {
    const detail = `${describePart(part)} cannot be read: ${describeError(cause)}`;
    throw new EdgeframeError("table_failed", detail, {}, { cause });
  }
}

/** Up to the first line break at or after `lastByte`, and if `skipsFirst` from after the very first one. */
async function* linesWithin(chunks: Chunks, skipsFirst: boolean, lastByte: number): Chunks {
  let [skipping, left] = [skipsFirst, lastByte];
  for await (const chunk of chunks) {
    const from = skipping ? chunk.indexOf(newline) + 1 : 0;
    const to = chunk.indexOf(newline, Math.max(0, left)) + 1;
    skipping &&= from === 0;
    if (!skipping) yield chunk.subarray(from, to || undefined);
    if (to > 0) return;
    left -= chunk.length;
  }
}

async function* toUtf8(chunks: Chunks, encoding: string): Chunks {
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: false });
  const encoder = new TextEncoder();
  for await (const chunk of chunks) yield encoder.encode(decoder.decode(chunk, { stream: true }));
  yield encoder.encode(decoder.decode());
}
