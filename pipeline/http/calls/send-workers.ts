import { findHeader, type HeaderList, type PlainRequest } from "../../../wasm/http/plain.ts";
import { collect, type OpenResponse } from "./open-response.ts";

const firstChunkBytes = 4096;
const largestChunkBytes = 256 * 1024;

export async function sendOnWorkers(request: PlainRequest, signal: AbortSignal): Promise<OpenResponse> {
  const { method, url, headers, body } = request;
  const response = await fetch(url, { method, headers, body, redirect: "manual", signal });
  // Each use of a `Headers` crosses into the runtime, and its iterator does so for every entry.
  const received: HeaderList = [];
  response.headers.forEach((value, name) => void received.push([name, value]));
  return {
    status: response.status,
    statusText: response.statusText,
    headers: received,
    read: (maxBytes) => readBody(response, received, maxBytes),
  };
}

async function readBody(response: Response, headers: HeaderList, maxBytes: number): Promise<Uint8Array> {
  // Only a plain body is sure to keep to its declared length.
  const isPlain = !findHeader(headers, "content-encoding") && !findHeader(headers, "transfer-encoding");
  if (isPlain && Number(findHeader(headers, "content-length") ?? Number.NaN) <= maxBytes) {
    return new Uint8Array(await response.arrayBuffer());
  }
  return response.body ? collect(largeChunks(response.body), maxBytes) : new Uint8Array();
}

/** A default reader gives 4 KiB at a time, and each read costs more than parsing it does. */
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
