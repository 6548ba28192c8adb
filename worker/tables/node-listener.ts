import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { TableHandler } from "./handler.ts";

/**
 * Fits a handler to Node's own server, and so to Express.
 *
 * @example createServer(nodeListener(tableHandler({ squares }))).listen(8080, "127.0.0.1");
 */
export function nodeListener(handle: TableHandler): RequestListener {
  // A reply that fails midway breaks the connection, so that it never looks complete.
  return (incoming, outgoing) => void respond(handle, incoming, outgoing).catch(() => outgoing.destroy());
}

async function respond(handle: TableHandler, incoming: IncomingMessage, outgoing: ServerResponse) {
  const closed = new AbortController();
  outgoing.once("close", () => closed.abort());
  const init = {
    method: incoming.method,
    headers: Object.entries(incoming.headers).map(([name, value]) => [name, String(value)]),
    body: incoming.method === "POST" ? (Readable.toWeb(incoming) as unknown as ReadableStream) : null,
    duplex: "half",
    signal: closed.signal,
  };
  const response = await handle(new Request(new URL(incoming.url ?? "/", "http://localhost"), init));
  // Node holds the head back until the first write, so the two leave together as the original client needs.
  outgoing.writeHead(response.status, [...response.headers].flat());
  await pipeline(response.body ?? [], outgoing);
}
