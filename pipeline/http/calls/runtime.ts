// Where Node and Workers differ.
import type { IncomingMessage } from "node:http";
import { joinBytes } from "../../../wasm/bytes.ts";
import type { PlainRequest } from "../../../wasm/http/plain.ts";

/** A response whose body is still to be read. */
export interface OpenResponse extends Pick<Response, "status" | "statusText" | "headers"> {
  /** The whole body, or else a start of it that is longer than `maxBytes`. */
  read(maxBytes: number): Promise<Uint8Array>;
}

const firstChunkBytes = 4096;
const largestChunkBytes = 256 * 1024;

export function isOnWorkers(): boolean {
  return navigator.userAgent === "Cloudflare-Workers";
}

/** Follows no redirect. */
export async function send(request: PlainRequest, signal: AbortSignal): Promise<OpenResponse> {
  const { method, url, headers, body } = request;
  if (method === "TRACE" && !isOnWorkers()) return traceInNode(request, signal);
  const response = await fetch(url, { method, headers, body, redirect: "manual", signal });
  const { status, statusText } = response;
  return { status, statusText, headers: response.headers, read: (maxBytes) => readBody(response, maxBytes) };
}

async function readBody(response: Response, maxBytes: number): Promise<Uint8Array> {
  const { headers } = response;
  // Only a plain body is sure to keep to its declared length.
  const isPlain = !headers.has("content-encoding") && !headers.has("transfer-encoding");
  if (isPlain && Number(headers.get("content-length") ?? Number.NaN) <= maxBytes) {
    return new Uint8Array(await response.arrayBuffer());
  }
  if (!response.body) return new Uint8Array();
  return collect(isOnWorkers() ? largeChunks(response.body) : response.body, maxBytes);
}

async function collect(body: AsyncIterable<Uint8Array>, maxBytes: number): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > maxBytes) break;
  }
  return joinBytes(chunks);
}

/** On Workers a default reader gives 4 KiB at a time, and each read costs more than parsing it does. */
async function* largeChunks(body: ReadableStream): AsyncGenerator<Uint8Array> {
  const reader = body.getReader({ mode: "byob" });
  try {
    for (let size = firstChunkBytes; ; size = Math.min(size * 4, largestChunkBytes)) {
      const { done, value } = await reader.readAtLeast(size, new Uint8Array(size));
      if (done) return;
      yield value;
    }
  } finally {
    await reader.cancel();
  }
}

/** Node's `fetch` keeps the browsers' ban on this one method. */
async function traceInNode(
  { method, url, headers }: PlainRequest,
  signal: AbortSignal,
): Promise<OpenResponse> {
  const client = /^https/i.test(url)
    ? process.getBuiltinModule("node:https")
    : process.getBuiltinModule("node:http");
  const options = { method, headers: Object.fromEntries(new Headers(headers)), signal };
  const reply = await new Promise<IncomingMessage>((resolve, reject) => {
    client.request(url, options, resolve).on("error", reject).end();
  });
  const received = Object.entries(reply.headersDistinct).flatMap(([name, values = []]) =>
    values.map((value): [string, string] => [name, value]),
  );
  return {
    status: reply.statusCode ?? 0,
    statusText: reply.statusMessage ?? "",
    headers: new Headers(received),
    read: (maxBytes) => collect(reply, maxBytes),
  };
}
