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

/** Adds what a failed write must tell its caller, unless the error says so already. */
export function failedWrite(thrown: unknown, outcome: "not-written" | "unknown"): EdgeframeError {
  const { code, message, facts, cause } = asEdgeframeError(thrown);
  return new EdgeframeError(code, message, { outcome, ...facts }, { cause });
}

/** For a handler that marks the errors after which something may be written: every other wrote nothing. */
export function writing<Input>(
  handle: (call: Input) => Promise<Response>,
): (call: Input) => Promise<Response> {
  return (call) =>
    handle(call).catch((error) => {
      throw failedWrite(error, "not-written");
    });
}
