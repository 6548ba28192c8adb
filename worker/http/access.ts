import { Buffer } from "node:buffer";
import { EdgeframeError } from "../../schema/index.ts";
import { isListedOrigin } from "./cors.ts";
import type { Call } from "./route.ts";

const loopbackUrl = /^https?:\/\/(?:(?:[\w-]+\.)*localhost|127(?:\.\d{1,3}){3}|\[::1\])(?::\d+)?(?=\/)/;

/** Refuses every request unless the server has a token, or is open and called from its own machine. */
export function checkServer({ request, env }: Call): void {
  if (env.EDGEFRAME_TOKEN) return;
  if (!isSwitchedOn(env.EDGEFRAME_OPEN)) {
    throw new EdgeframeError(
      "not_configured",
      "This server has no token, so it refuses every request. Run `npx wrangler secret put EDGEFRAME_TOKEN`.",
    );
  }
  // Any web page can post to localhost, or point a name of its own at it.
  const ownOrigin = loopbackUrl.exec(request.url)?.[0];
  const origin = request.headers.get("origin");
  if (ownOrigin && (origin === null || origin === ownOrigin || isListedOrigin(origin, env))) return;
  throw new EdgeframeError(
    "foreign_origin",
    ownOrigin
      ? "This server has no token, so it refuses pages of other origins. List yours in EDGEFRAME_CORS_ORIGINS."
      : "This server has no token, so it answers only as localhost. Set EDGEFRAME_TOKEN to use another host name.",
  );
}

function isSwitchedOn(value: unknown): boolean {
  return Boolean(value) && value !== "0" && value !== "false";
}

/** The README of the HTTP JSON protocol's original client has the header as `Authentication`. */
export function credentialsOf(headers: Headers): string {
  return headers.get("authorization") ?? headers.get("authentication") ?? "";
}

export function presentedToken(authorization: string): string | undefined {
  if (authorization.startsWith("Bearer ") && authorization[7] !== " ") return authorization.slice(7);
  const [, scheme, credentials = ""] = /^(bearer|basic) +(.+)$/i.exec(authorization) ?? [];
  if (scheme === undefined) return undefined;
  if (scheme.toLowerCase() === "bearer") return credentials;
  const userAndPassword = Buffer.from(credentials, "base64").toString();
  const colon = userAndPassword.indexOf(":");
  return colon < 0 ? undefined : userAndPassword.slice(colon + 1);
}

/**
 * Takes a time that depends only on the length of `given`. An empty secret matches nothing.
 * `timingSafeEqual` would need both as bytes, which costs more than the rest of the check.
 */
export function isSameSecret(given: string, secret: string): boolean {
  if (secret === "") return false;
  let difference = given.length ^ secret.length;
  for (let index = 0; index < given.length; index++)
    difference |= given.charCodeAt(index) ^ secret.charCodeAt(index % secret.length);
  return difference === 0;
}
