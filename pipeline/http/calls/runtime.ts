// Where Node and Workers differ.
import type { IncomingMessage } from "node:http";
import type { PlainRequest } from "../../../wasm/http/plain.ts";

/** A response whose body is still to be read. */
export interface OpenResponse extends Pick<Response, "status" | "statusText" | "headers"> {
  readonly body: AsyncIterable<Uint8Array> | null;
}

export function isOnWorkers(): boolean {
  return navigator.userAgent === "Cloudflare-Workers";
}

/** Follows no redirect. */
export function send(request: PlainRequest, signal: AbortSignal): Promise<OpenResponse> {
  const { method, url, headers, body } = request;
  if (method === "TRACE" && !isOnWorkers()) return traceInNode(request, signal);
  return fetch(url, { method, headers, body, redirect: "manual", signal });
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
  const body = await new Promise<IncomingMessage>((resolve, reject) => {
    client.request(url, options, resolve).on("error", reject).end();
  });
  const received = Object.entries(body.headersDistinct).flatMap(([name, values = []]) =>
    values.map((value): [string, string] => [name, value]),
  );
  return {
    status: body.statusCode ?? 0,
    statusText: body.statusMessage ?? "",
    headers: new Headers(received),
    body,
  };
}
