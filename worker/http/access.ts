import { Buffer } from "node:buffer";
import { timingSafeEqual } from "node:crypto";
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

/** Throws unless the caller has the token. An open server, which `checkServer` guards, asks for none. */
export function requireToken({ request, env }: Call): void {
  if (!env.EDGEFRAME_TOKEN) return;
  const token = presentedToken(request.headers.get("authorization") ?? "");
  if (token !== undefined && isSameSecret(token, env.EDGEFRAME_TOKEN)) return;
  throw new EdgeframeError(
    "unauthorized",
    `${token === undefined ? "This route needs a token." : "The token is wrong."} ` +
      'Send it as "Authorization: Bearer <token>", or as the Basic password.',
  );
}

function isSwitchedOn(value: unknown): boolean {
  return Boolean(value) && value !== "0" && value !== "false";
}

export function presentedToken(authorization: string): string | undefined {
  const [, scheme, credentials = ""] = /^(bearer|basic) +(.+)$/i.exec(authorization) ?? [];
  if (scheme === undefined) return undefined;
  if (scheme.toLowerCase() === "bearer") return credentials;
  const userAndPassword = Buffer.from(credentials, "base64").toString();
  const colon = userAndPassword.indexOf(":");
  return colon < 0 ? undefined : userAndPassword.slice(colon + 1);
}

export function isSameSecret(given: string, secret: string): boolean {
  const givenBytes = Buffer.from(given);
  const secretBytes = Buffer.from(secret);
  const sameLength = givenBytes.length === secretBytes.length;
  // A wrong length costs a full comparison too, so that timing does not give the length away.
  return timingSafeEqual(sameLength ? givenBytes : secretBytes, secretBytes) && sameLength;
}
