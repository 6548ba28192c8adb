// One POST, whose reply is read as a stream. Neither way follows a redirect, which could take credentials elsewhere.

import type * as Http from "node:http";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import type { HeaderList } from "../../wasm/http/plain.ts";
import { dropFrames } from "../frames.ts";
import { isOnWorkers } from "../http/calls/runtime.ts";

/** The runtime would hand over 4 KiB at a time. */
const readBytes = 64 * 1024;

export interface Post {
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
  readonly ignoreCertificates: boolean;
  readonly signal: AbortSignal;
}

export interface Reply {
  readonly status: number;
  readonly statusText: string;
  readonly headers: HeaderList;
  /** Gunzipped. Throws if the connection breaks. */
  readonly chunks: AsyncIterator<Uint8Array>;
}

export function post(request: Post): Promise<Reply> {
  return isOnWorkers() ? postFromWorker(request) : postFromNode(request);
}

async function postFromWorker({ url, headers, body, signal }: Post): Promise<Reply> {
  const response = await fetch(url, { method: "POST", headers, body, redirect: "manual", signal });
  const { status, statusText } = response;
  return { status, statusText, headers: [...response.headers], chunks: chunksOf(response.body) };
}

/** For the bodies that workerd makes, such as those of `fetch` and R2. */
export async function* chunksOf(body: ReadableStream | null): AsyncGenerator<Uint8Array> {
  if (!body) return;
  const reader = body.getReader({ mode: "byob" });
  let room = new Uint8Array();
  try {
    for (;;) {
      if (room.length === 0) room = new Uint8Array(readBytes);
      const { done, value } = await reader.read(room);
      if (done) return;
      // A read takes its buffer away and gives it back, so the bytes are copied out and it is used again.
      yield value.slice();
      room = new Uint8Array(value.buffer);
    }
  } finally {
    await reader.cancel().catch(dropFrames);
  }
}

/** Node's `fetch` cannot skip the check of a certificate, and takes gzip that is cut short for whole. */
async function postFromNode({ url, headers, body, ignoreCertificates, signal }: Post): Promise<Reply> {
  const { request } = process.getBuiltinModule(`node:${url.protocol.slice(0, -1)}`) as typeof Http;
  const options = { method: "POST", headers, ...(ignoreCertificates && { rejectUnauthorized: false }) };
  signal.throwIfAborted();
  const reply = await new Promise<Http.IncomingMessage>((resolve, reject) => {
    const sent = request(url.href, options, resolve).on("error", reject).end(body);
    // Given the signal itself, Node ends the process if it fires between a whole reply and the reading of it.
    signal.addEventListener("abort", () => sent.destroy(), { once: true });
  });
  const isGzipped = /^(x-)?gzip$/i.test(reply.headers["content-encoding"] ?? "");
  const stream = isGzipped ? pipeline(reply, createGunzip({ chunkSize: readBytes }), () => {}) : reply;
  return {
    status: reply.statusCode ?? 0,
    statusText: reply.statusMessage ?? "",
    headers: Object.entries(reply.headers).map(([name, value]) => [name, String(value)]),
    chunks: stream[Symbol.asyncIterator](),
  };
}
