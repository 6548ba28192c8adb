import type { Env } from "../env.ts";

const ownHeaders =
  "Authorization, Content-Type, Content-Encoding, Idempotency-Key, If-None-Match, Prefer, Producer-Id, " +
  "Producer-Epoch, Producer-Seq, Stream-Seq, Stream-TTL, Stream-Expires-At, Stream-Closed";

export function isPreflight(request: Request): boolean {
  return request.headers.has("access-control-request-method");
}

/** The same for every origin: `allowOrigin` decides whether a browser goes on. */
export function preflightResponse(request: Request): Response {
  const asked = request.headers.get("access-control-request-headers");
  return new Response(null, {
    status: 204,
    headers: {
      "access-control-allow-methods": "GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS",
      "access-control-allow-headers": asked ? `${ownHeaders}, ${asked}` : ownHeaders,
      "access-control-max-age": "7200",
    },
  });
}

export function isListedOrigin(origin: string, env: Env): boolean {
  // An address bar shows an origin with a slash at its end, and people copy it from there.
  return (env.EDGEFRAME_CORS_ORIGINS ?? "")
    .split(",")
    .some((listed) => listed.trim().replace(/\/$/, "") === origin);
}

/** Whether a page of an origin that is neither ours nor listed made the request. */
export function isForeignPage({ headers, url }: Request, env: Env): boolean {
  const origin = headers.get("origin");
  if (origin === null || isListedOrigin(origin, env)) return false;
  // Behind a proxy that ends TLS, the scheme of our own pages is not the one that we see.
  return URL.parse(origin)?.host !== new URL(url).host;
}

/** Lets a page read the response if its origin is listed. */
export function allowOrigin(response: Response, request: Request, env: Env): Response {
  if (!env.EDGEFRAME_CORS_ORIGINS || response.webSocket) return response;
  // A response that came from fetch has headers that cannot be changed.
  const shared = new Response(response.body, response);
  shared.headers.append("vary", "Origin");
  const origin = request.headers.get("origin");
  if (origin && (isListedOrigin(origin, env) || env.EDGEFRAME_CORS_ORIGINS === "*")) {
    shared.headers.set("access-control-allow-origin", origin);
    shared.headers.set("access-control-expose-headers", "*");
  }
  return shared;
}
