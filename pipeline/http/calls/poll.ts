import { findHeader, type PlainRequest } from "../../../wasm/http/plain.ts";
import { type CallResponse, type Failure, failure, isSuccess, type Outcome } from "./outcome.ts";
import { asGet } from "./redirects.ts";

export interface PollPolicy {
  readonly intervalMs: number;
  readonly maxPolls: number;
}

export interface Operation {
  readonly request: PlainRequest;
  /** Behind `Operation-Location`, a 200 may still say in its body that the work is under way. */
  readonly reportsStatus: boolean;
}

/** Where to ask for the result of a request that got a 202, or the fault that prevents asking. */
export function operationOf(request: PlainRequest, accepted: CallResponse): Operation | Failure {
  const monitor = findHeader(accepted.headers, "operation-location");
  const location = monitor ?? findHeader(accepted.headers, "location");
  const url = location === undefined ? null : URL.parse(location, request.url);
  if (!url) return failure("http", "The 202 has no Location or Operation-Location to poll.", accepted);
  if (url.origin !== new URL(request.url).origin) {
    return failure(
      "request",
      `The 202 points to ${url.origin}, but polls stay on the same origin.`,
      accepted,
    );
  }
  return { request: asGet({ ...request, url: url.href }), reportsStatus: monitor !== undefined };
}

/** What the reply to a poll makes of the call, or undefined while the work goes on. */
export function pollOutcome(operation: Operation, response: CallResponse): Outcome | undefined {
  if (response.status === 202) return undefined;
  if (!operation.reportsStatus || !isSuccess(response.status)) return { response };
  const status = reportedStatus(response.body);
  if (status === undefined || /^(succeeded|(partially)?completed)$/i.test(status)) return { response };
  if (/^(failed|cancell?ed)$/i.test(status))
    return failure("http", `The operation ended as "${status}".`, response);
  return undefined;
}

function reportedStatus(body: Uint8Array): string | undefined {
  try {
    const status: unknown = JSON.parse(new TextDecoder().decode(body))?.status;
    return typeof status === "string" ? status : undefined;
  } catch {
    // Not JSON, so it is the result itself, and the output parser's to judge.
    return undefined;
  }
}
