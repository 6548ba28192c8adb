import { andThen, type Eventually } from "../../pipeline/eventually.ts";
import { EdgeframeError } from "../../schema/index.ts";
import type { Env } from "../env.ts";
import { credentialsOf, isSameSecret, presentedToken } from "../http/access.ts";
import { isForeignPage } from "../http/cors.ts";
import type { Call } from "../http/route.ts";
import { Grant } from "./scopes.ts";
import { looksScoped, type Verified, verifyToken } from "./tokens.ts";

const howToSend = 'Send it as "Authorization: Bearer <token>", or as the Basic password.';

/**
 * The caller's rights, or a 401. An open server, which `checkServer` guards, gives everyone the root's.
 * Only a scoped token that is new to this isolate costs a promise.
 */
export function authenticate({ request, env }: Call): Eventually<Grant> {
  if (!env.EDGEFRAME_TOKEN) return Grant.root;
  const credentials = credentialsOf(request.headers);
  const token = presentedToken(credentials);
  if (token === undefined) throw new EdgeframeError("unauthorized", `This route needs a token. ${howToSend}`);
  if (!credentials.startsWith("Bearer")) refuseBorrowedPassword(credentials, request, env);
  if (!looksScoped(token) && isRoot(token, env)) return Grant.root;
  return andThen(verifyToken(token, env), grantOf);
}

/** Whether a header holds a token of this server, which no pipeline or executor may see. */
export function holdsOurToken(credentials: string, env: Env): boolean {
  const token = presentedToken(credentials);
  return token !== undefined && (looksScoped(token) || isRoot(token, env));
}

function isRoot(token: string, { EDGEFRAME_TOKEN = "", EDGEFRAME_TOKEN_PREVIOUS = "" }: Env): boolean {
  return isSameSecret(token, EDGEFRAME_TOKEN) || isSameSecret(token, EDGEFRAME_TOKEN_PREVIOUS);
}

function grantOf(verified: Verified | undefined): Grant {
  if (!verified) throw new EdgeframeError("unauthorized", `The token is wrong. ${howToSend}`);
  if (Date.now() < verified.expiresAt) return verified.grant;
  const when = new Date(verified.expiresAt).toISOString();
  throw new EdgeframeError(
    "unauthorized",
    `The token expired at ${when}. Make another with POST /v1/tokens.`,
  );
}

/** A browser that has once been given a Basic password adds it to the forms that any site posts here. */
function refuseBorrowedPassword(credentials: string, request: Request, env: Env): void {
  if (!/^basic/i.test(credentials) || !isForeignPage(request, env)) return;
  throw new EdgeframeError("foreign_origin", "A page of another origin must send its token as Bearer.");
}
