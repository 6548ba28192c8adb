import * as z from "zod";
import { EdgeframeError, limits } from "../../schema/index.ts";
import { parseOptions } from "../../schema/options.ts";
import { integerText } from "../http/options.ts";
import type { Call } from "../http/route.ts";
import { bodyOf } from "../http/stream-body.ts";
import type { Position } from "../log/page.ts";
import { Follower, isEmpty } from "./follower.ts";
import { nextCursor, parseOffset, streamHeaders } from "./protocol.ts";
import type { Chunk, Source } from "./source.ts";
import { sseResponse } from "./sse.ts";

const defaultLongPollMs = 20_000;

// Not strict: the protocol has servers ignore the parameters that they do not know.
export const readQuery = z.object({
  live: z.enum(["long-poll", "sse"]).optional(),
  waitMs: integerText(0, limits.waitMs).optional(),
});

/** Answers the GET of a stream: catch-up, long-poll or SSE. */
export async function readStream(call: Call, source: Source): Promise<Response> {
  const { query, env } = call;
  const { live, waitMs } = parseOptions(readQuery, query);
  if (live && query.offset === undefined) {
    throw new EdgeframeError(
      "invalid_offset",
      'A live read needs "offset": -1 for the start, or now for the end.',
    );
  }
  const from = parseOffset(query.offset ?? "-1");
  const first = await source.read(from);
  if (live === undefined) return chunkResponse(call, from, first);
  if (live === "sse") return sseResponse(source, first, query.cursor, waitMs ?? limits.waitMs);

  const patience = waitMs ?? (Number(env.EDGEFRAME_LONG_POLL_MS) || defaultLongPollMs);
  const chunk = isEmpty(first) && !first.closed ? await waitForMore(source, first, patience) : first;
  const cursor: Record<string, string> = chunk.closed ? {} : { "stream-cursor": nextCursor(query.cursor) };
  if (!isEmpty(chunk)) return chunkResponse(call, from, chunk, cursor);
  return new Response(null, {
    status: 204,
    headers: { ...chunkHeaders(chunk), ...cursor, "cache-control": "no-store" },
  });
}

async function waitForMore(source: Source, empty: Chunk, waitMs: number): Promise<Chunk> {
  const follower = new Follower(source, waitMs);
  try {
    return (await follower.after(empty)) ?? empty;
  } finally {
    follower.stop();
  }
}

async function chunkResponse({ request }: Call, from: Position, chunk: Chunk, more = {}): Promise<Response> {
  const headers: Record<string, string> = { ...chunkHeaders(chunk), ...more };
  if (from === "latest") {
    headers["cache-control"] = "no-store";
  } else {
    // Private, since a shared cache would not ask the next reader for a token.
    headers["cache-control"] = "private, no-cache";
    headers.etag = `"${chunk.identity}:${chunk.start}:${chunk.end}${chunk.closed ? ":closed" : ""}"`;
    if (request.headers.get("if-none-match")?.includes(headers.etag))
      return new Response(null, { status: 304, headers });
  }
  headers["content-type"] = chunk.contentType;
  // A writer chooses the content type, and its HTML must not run with this origin's rights.
  headers["content-security-policy"] = "sandbox";
  return new Response(await bodyOf(chunk.body), { headers });
}

function chunkHeaders({ end, closed, upToDate }: Chunk): Record<string, string> {
  return { ...streamHeaders(end, closed), ...(upToDate && { "stream-up-to-date": "true" }) };
}
