import * as z from "zod";
import { EdgeframeError, limits } from "../../schema/index.ts";
import { parseOptions } from "../../schema/options.ts";
import { readJson } from "../http/options.ts";
import { route } from "../http/route.ts";
import { parseScope } from "./scopes.ts";
import { signToken } from "./tokens.ts";

export const tokenOptions = z.strictObject({
  scopes: z.array(z.string()).min(1).max(limits.tokenScopes),
  expiresInSeconds: z.int().min(1).max(limits.tokenSeconds).default(3600),
});

export const tokenRoute = route("POST", "/v1/tokens", async (call) => {
  const { scopes, expiresInSeconds } = parseOptions(tokenOptions, await readJson(call));
  for (const scope of scopes) parseScope(scope);
  const root = call.env.EDGEFRAME_TOKEN;
  if (!root) {
    const detail = "This server is open, so it has nothing to sign a token with. Set EDGEFRAME_TOKEN.";
    throw new EdgeframeError("no_root_token", detail);
  }
  const token = await signToken(root, scopes, Date.now() + 1000 * expiresInSeconds);
  return Response.json({ token }, { headers: { "cache-control": "no-store" } });
});
