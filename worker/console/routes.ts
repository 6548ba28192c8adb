import { type Call, type Route, route } from "../http/route.ts";
import { html, htmlHash, scriptHash, styleHash } from "./page.js";

/** Hashes rather than 'self', since any endpoint can serve a script from this origin. */
const policy = [
  "default-src 'none'",
  `script-src 'sha256-${scriptHash}'`,
  `style-src 'sha256-${styleHash}'`,
  "img-src data:",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join("; ");

const etag = `"${htmlHash}"`;

const pageHeaders = {
  "content-type": "text/html; charset=utf-8",
  "content-security-policy": policy,
  "cross-origin-opener-policy": "same-origin",
  "referrer-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "cache-control": "no-cache",
  etag: `W/${etag}`,
  vary: "Accept-Encoding",
};

function showPage({ request }: Call): Response {
  if (request.headers.get("if-none-match")?.includes(etag)) {
    return new Response(null, { status: 304, headers: pageHeaders });
  }
  // The runtime compresses a body to match this header.
  const encoding = /\bgzip\b/.test(request.headers.get("accept-encoding") ?? "") && {
    "content-encoding": "gzip",
  };
  return new Response(html, { headers: { ...pageHeaders, ...encoding } });
}

function sendToPage({ basePath }: Call): Response {
  return new Response(null, { status: 302, headers: { location: `${basePath}/console` } });
}

/** The page is the same for everyone and holds no data, so it needs no token. */
export const consoleRoutes: readonly Route[] = [
  route("GET", "/console", showPage, { public: true }),
  route("GET", "/", sendToPage, { public: true }),
];
