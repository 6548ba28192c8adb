import { findHeader, type PlainRequest } from "../../../wasm/http/plain.ts";
import { withoutHeaders } from "./headers.ts";
import type { CallResponse } from "./outcome.ts";

export const maxRedirects = 5;

const redirectStatuses = new Set([301, 302, 303, 307, 308]);
// Any header may hold a credential, so another origin gets only those known to hold none.
const harmlessHeaders = /^(accept|content-type|content-encoding|idempotency-key)$/i;

/** The request that a redirect asks for, or undefined when `response` is not one. */
export function redirected(request: PlainRequest, response: CallResponse): PlainRequest | undefined {
  const { status } = response;
  const location = redirectStatuses.has(status) ? findHeader(response.headers, "location") : undefined;
  const target = location === undefined ? null : URL.parse(location, request.url);
  if (!target) return undefined;

  const headers =
    target.origin === new URL(request.url).origin
      ? request.headers
      : request.headers.filter(([name]) => harmlessHeaders.test(name));
  const next = { ...request, url: target.href, headers };
  const becomesGet = status === 303 ? request.method !== "HEAD" : status < 303 && request.method === "POST";
  return becomesGet ? asGet(next) : next;
}

/** The same request, less its body and the headers that belong to one. */
export function asGet(request: PlainRequest): PlainRequest {
  const headers = withoutHeaders(request.headers, /^(content-|idempotency-key$)/i);
  return { method: "GET", url: request.url, headers, body: null };
}
