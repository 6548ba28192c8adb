import { EdgeframeError } from "../../schema/index.ts";
import { type FaultFacts, logFault } from "./faults.ts";

type Place = Pick<FaultFacts, "method" | "route" | "name">;

/** Any thrown value as an error fit for a caller. An unexpected one keeps its text in `cause`, for the log. */
function withSafeText(thrown: unknown): EdgeframeError {
  if (thrown instanceof EdgeframeError) return thrown;
  const detail = "The server failed unexpectedly. Its log has the cause, under this requestId.";
  return new EdgeframeError("internal", detail, {}, { cause: thrown });
}

/** The error that a caller is told. A 5xx is logged, once, and gets the `requestId` of its line. */
export function asEdgeframeError(thrown: unknown, place: Place = {}): EdgeframeError {
  const error = withSafeText(thrown);
  const { code, status, message, facts, cause } = error;
  if (status < 500 || facts.requestId !== undefined) return error;
  const requestId = logFault({ ...place, status, code, detail: message }, cause);
  return new EdgeframeError(code, message, { ...facts, requestId });
}

/** An RFC 9457 problem document. */
export function problemResponse(thrown: unknown, place?: Place): Response {
  const { code, status, message, facts } = asEdgeframeError(thrown, place);
  const headers = new Headers({
    "content-type": "application/problem+json",
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "cross-origin",
  });
  if (status === 401) headers.set("www-authenticate", 'Bearer realm="edgeframe", Basic realm="edgeframe"');
  if (status === 429 || code === "unavailable") headers.set("retry-after", "1");
  if (typeof facts.requestId === "string") headers.set("edgeframe-request-id", facts.requestId);
  if (Array.isArray(facts.allow)) headers.set("allow", facts.allow.join(", "));
  const title = code.charAt(0).toUpperCase() + code.slice(1).replaceAll("_", " ");
  const problem = { type: `urn:edgeframe:${code}`, title, status, code, detail: message, ...facts };
  return new Response(JSON.stringify(problem), { status, headers });
}

/** Adds what a failed write must tell its caller, unless the error says so already. */
export function failedWrite(thrown: unknown, outcome: "not-written" | "unknown"): EdgeframeError {
  const { code, message, facts, cause } = withSafeText(thrown);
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

/** Nobody reads it, but it must not be logged and counted as a fault of ours. */
export function hungUp(): EdgeframeError {
  return new EdgeframeError("truncated_body", "The client hung up before the reply began.");
}
