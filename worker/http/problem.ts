import { EdgeframeError } from "../../schema/index.ts";

/** Any thrown value as an error fit for a caller. An unexpected one is logged, and its text stays here. */
export function asEdgeframeError(error: unknown): EdgeframeError {
  if (error instanceof EdgeframeError) return error;
  console.error(error);
  return new EdgeframeError("internal", "The server failed unexpectedly. Its log has the cause.");
}

/** An RFC 9457 problem document. */
export function problemResponse(thrown: unknown): Response {
  const { code, status, message, facts } = asEdgeframeError(thrown);
  const headers = new Headers({
    "content-type": "application/problem+json",
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "cross-origin",
  });
  if (status === 401) headers.set("www-authenticate", 'Bearer realm="edgeframe", Basic realm="edgeframe"');
  if (status === 429 || code === "unavailable") headers.set("retry-after", "1");
  if (Array.isArray(facts.allow)) headers.set("allow", facts.allow.join(", "));
  const title = code.charAt(0).toUpperCase() + code.slice(1).replaceAll("_", " ");
  const problem = { type: `urn:edgeframe:${code}`, title, status, code, detail: message, ...facts };
  return new Response(JSON.stringify(problem), { status, headers });
}
