// Node's `fetch` costs several times as much for each call. It also refuses TRACE and some ports, joins
// repeated headers, and gives up after five minutes whatever `timeoutMs` says.
import type { IncomingMessage } from "node:http";
import type { HeaderList, PlainRequest } from "../../../wasm/http/plain.ts";
import { mergeHeaders } from "./headers.ts";
import { collect, type OpenResponse } from "./open-response.ts";

const defaultHeaders: HeaderList = [
  ["accept", "*/*"],
  ["accept-encoding", "gzip, br"],
];

export function sendInNode(request: PlainRequest, signal: AbortSignal): Promise<OpenResponse> {
  const { method, body } = request;
  const { href, protocol } = new URL(request.url);
  // Not imported, since this module is bundled into Workers too.
  const client =
    protocol === "https:" ? process.getBuiltinModule("node:https") : process.getBuiltinModule("node:http");

  return new Promise((resolve, reject) => {
    let broken: Error | undefined;
    const outgoing = client.request(href, { method, signal }, (reply) => {
      resolve({
        status: reply.statusCode ?? 0,
        statusText: reply.statusMessage ?? "",
        headers: headersOf(reply),
        async read(maxBytes) {
          const bytes = await collect(method === "HEAD" ? reply : decompressed(reply), maxBytes);
          // A body with no declared length ends with its connection, even one that was reset or cancelled.
          if (broken && bytes.length <= maxBytes) throw broken;
          return bytes;
        },
      });
    });
    outgoing.on("error", (error) => {
      broken = error;
      reject(error);
    });
    // With no listener, Node would hang up and tell nobody.
    outgoing.on("upgrade", (_, socket) => {
      socket.destroy();
      reject(new Error("The upstream switched to another protocol."));
    });
    for (const [name, value] of mergeHeaders(request.headers, defaultHeaders))
      outgoing.appendHeader(name, value);
    // Node would leave it out for DELETE and OPTIONS.
    if (body) outgoing.setHeader("content-length", body.length);
    outgoing.end(body);
  });
}

function headersOf({ rawHeaders }: IncomingMessage): HeaderList {
  return Array.from({ length: rawHeaders.length / 2 }, (_, index) => [
    (rawHeaders[2 * index] ?? "").toLowerCase(),
    rawHeaders[2 * index + 1] ?? "",
  ]);
}

function decompressed(reply: IncomingMessage): AsyncIterable<Uint8Array> {
  const { headers, statusCode } = reply;
  const encoding = headers["content-encoding"]?.toLowerCase();
  const isEmpty = statusCode === 204 || statusCode === 304 || headers["content-length"] === "0";
  if (isEmpty || (encoding !== "gzip" && encoding !== "br")) return reply;
  const zlib = process.getBuiltinModule("node:zlib");
  const decoder = encoding === "br" ? zlib.createBrotliDecompress() : zlib.createGunzip();
  // A fault on either side reaches whoever reads the decoder.
  return process.getBuiltinModule("node:stream").pipeline(reply, decoder, () => {});
}
