// Scoped tokens are JWTs, signed with a key that is derived from the root token. Nothing about them is stored.
import { Buffer } from "node:buffer";
import { createHmac } from "node:crypto";
import { SignJWT } from "jose/jwt/sign";
import { jwtVerify } from "jose/jwt/verify";
import type { Eventually } from "../../pipeline/eventually.ts";
import type { Env } from "../env.ts";
import { isSameSecret } from "../http/access.ts";
import { Grant, parseScope } from "./scopes.ts";

/** The type is the format's version. It goes into the key too, so that no other format can pass for this one. */
const header = { alg: "HS256", typ: "edgeframe-v1+jwt" };
const prefix = `${Buffer.from(JSON.stringify(header)).toString("base64url")}.`;
const signatureLength = 43;
const maxRemembered = 1000;

export interface Verified {
  readonly grant: Grant;
  readonly expiresAt: number;
}

interface Remembered extends Verified {
  readonly signature: string;
  readonly root: string;
}

/** By the signed part, which is no secret, so that a lookup's timing tells nothing. */
const remembered = new Map<string, Remembered>();

export function signToken(root: string, scopes: readonly string[], expiresAt: number): Promise<string> {
  return new SignJWT({ scopes, exp: expiresAt / 1000 }).setProtectedHeader(header).sign(keyOf(root));
}

/** True also for one that is expired or forged. */
export function looksScoped(token: string): boolean {
  return token.startsWith(prefix);
}

/** Undefined unless the root token or the previous one signed it. It may have expired. */
export function verifyToken(token: string, env: Env): Eventually<Verified | undefined> {
  const signed = token.slice(0, -signatureLength);
  const signature = token.slice(-signatureLength);
  const known = remembered.get(signed);
  const isTrusted =
    known && (known.root === env.EDGEFRAME_TOKEN || known.root === env.EDGEFRAME_TOKEN_PREVIOUS);
  if (isTrusted && isSameSecret(signature, known.signature)) return known;
  if (!looksScoped(token)) return undefined;
  return checkSignature(token, env).then((found) => {
    if (!found) return undefined;
    if (remembered.size >= maxRemembered) remembered.clear();
    remembered.set(signed, { ...found, signature });
    return found;
  });
}

async function checkSignature(token: string, env: Env): Promise<(Verified & { root: string }) | undefined> {
  // The caller looks at the expiry, on every request and to the millisecond.
  const options = { algorithms: [header.alg], currentDate: new Date(0) };
  for (const root of [env.EDGEFRAME_TOKEN, env.EDGEFRAME_TOKEN_PREVIOUS]) {
    if (!root) continue;
    const result = await jwtVerify<{ scopes: string[] }>(token, keyOf(root), options).catch(() => undefined);
    if (!result) continue;
    const { scopes, exp = 0 } = result.payload;
    return { grant: new Grant(scopes.map(parseScope)), expiresAt: exp * 1000, root };
  }
  return undefined;
}

function keyOf(root: string): Uint8Array {
  return createHmac("sha256", root).update(header.typ).digest();
}
