// A lease as a reader gets it: a body of rows, and a token that stands for exactly those.
import { joinBytes } from "../../wasm/bytes.ts";
import { encodeBatches, type Format, writerFor } from "../http/write-rows.ts";
import { type Claim, invalidLease } from "./cursor.ts";
import type { Topic } from "./definition.ts";
import type { Fetched } from "./fetch.ts";
import type { View } from "./view.ts";

export function formatLease(topic: Topic, partition: number, { cursorId, number, end }: Claim): string {
  return [topic.id, partition, cursorId, number, end].join(".");
}

export function parseLease(token: string): { topicId: string; partition: number; claim: Claim } {
  const [, topicId, partition, cursorId, number, end] =
    /^(\w+)\.(\d+)\.(\w+)\.([1-9]\d*)\.(\d+)$/.exec(token) ?? [];
  if (topicId === undefined || cursorId === undefined) throw invalidLease();
  return {
    topicId,
    partition: Number(partition),
    claim: { cursorId, number: Number(number), end: Number(end) },
  };
}

/**
 * Encodes the leased rows, halving them until the body fits or one is left. A partition knows only their
 * stored size. Those left out follow once the rest are acknowledged.
 */
export function encodeWithin(
  maxBytes: number,
  format: Format,
  view: View,
  fetched: Fetched,
): { body: Uint8Array; end: number } {
  const { partition, start, segments } = fetched;
  for (let rows = fetched.end - start; ; rows = Math.ceil(rows / 2)) {
    const end = start + rows;
    const chunks = encodeBatches(
      writerFor(format, view.schema),
      view.batches(partition, { start, end, segments }),
    );
    const body = collect(chunks, rows === 1 ? Infinity : maxBytes);
    if (body) return { body, end };
  }
}

function collect(chunks: Iterable<Uint8Array>, maxBytes: number): Uint8Array | undefined {
  const kept: Uint8Array[] = [];
  let bytes = 0;
  for (const chunk of chunks) {
    bytes += chunk.length;
    if (bytes > maxBytes) return undefined;
    kept.push(chunk);
  }
  return joinBytes(kept);
}
