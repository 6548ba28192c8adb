// One request over the wire, where Node and Workers differ.
import type { PlainRequest } from "../../../wasm/http/plain.ts";
import type { OpenResponse } from "./open-response.ts";
import { sendInNode } from "./send-node.ts";
import { sendOnWorkers } from "./send-workers.ts";

export function isOnWorkers(): boolean {
  return navigator.userAgent === "Cloudflare-Workers";
}

/** Follows no redirect, and undoes gzip and Brotli. */
export function send(request: PlainRequest, signal: AbortSignal): Promise<OpenResponse> {
  return isOnWorkers() ? sendOnWorkers(request, signal) : sendInNode(request, signal);
}
