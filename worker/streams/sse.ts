import { Buffer } from "node:buffer";
import { joinBytes } from "../../wasm/bytes.ts";
import { inPackets, streamBody } from "../http/stream-body.ts";
import { Follower, isEmpty } from "./follower.ts";
import { contentKind } from "./messages.ts";
import { formatOffset, nextCursor } from "./protocol.ts";
import type { Chunk, Source } from "./source.ts";

const lineFeed = 0x0a;
const carriageReturn = 0x0d;

/** Sends `first` and what follows it as server-sent events. After `forMs` it ends, and the client comes back. */
export async function sseResponse(
  source: Source,
  first: Chunk,
  cursor: unknown,
  forMs: number,
): Promise<Response> {
  const follower = new Follower(source, forMs);
  async function* events(): AsyncGenerator<Uint8Array> {
    try {
      for (let chunk: Chunk | undefined = first; chunk; chunk = await follower.after(chunk)) {
        yield* inPackets(eventsOf(chunk, cursor));
        if (chunk.closed) return;
      }
    } finally {
      follower.stop();
    }
  }
  const headers = {
    "content-type": "text/event-stream",
    "cache-control": "no-cache, no-transform",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "cross-origin",
    ...(contentKind(first.contentType) === "binary" && { "stream-sse-data-encoding": "base64" }),
  };
  return new Response(await streamBody(events(), () => follower.stop()), { headers });
}

function* eventsOf(chunk: Chunk, cursor: unknown): Generator<Uint8Array> {
  if (!isEmpty(chunk)) {
    yield Buffer.from("event: data\ndata:");
    yield* dataOf(chunk);
    yield Buffer.from("\n\n");
  }
  const control = {
    streamNextOffset: formatOffset(chunk.end),
    ...(chunk.closed ? { streamClosed: true } : { streamCursor: nextCursor(cursor) }),
    ...(chunk.upToDate && { upToDate: true }),
  };
  yield Buffer.from(`event: control\ndata:${JSON.stringify(control)}\n\n`);
}

function* dataOf({ contentType, body }: Chunk): Generator<Uint8Array> {
  const kind = contentKind(contentType);
  if (kind === "json") {
    // In JSON a line break is only ever white space, so each piece can be treated by itself.
    for (const piece of body) yield hasLineBreak(asBuffer(piece)) ? asDataLines(piece, /\r\n|\r|\n/g) : piece;
  } else if (kind === "text") {
    yield asDataLines(joinBytes([...body]), /^(?= )|\r\n|\r|\n/g);
  } else {
    yield Buffer.from(asBuffer(joinBytes([...body])).toString("base64"));
  }
}

/** Starts a `data:` line at each break. A reader drops one space after the colon, so a line's own is doubled. */
function asDataLines(bytes: Uint8Array, breaks: RegExp): Uint8Array {
  // Latin-1 maps bytes to characters one to one, so no other byte changes.
  const text = asBuffer(bytes).toString("latin1");
  const lines = text.replace(
    breaks,
    (found, at) => (found && "\ndata:") + (text[at + found.length] === " " ? " " : ""),
  );
  return Buffer.from(lines, "latin1");
}

function hasLineBreak(bytes: Buffer): boolean {
  return bytes.includes(lineFeed) || bytes.includes(carriageReturn);
}

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
