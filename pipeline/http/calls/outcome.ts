import type { PlainResponse } from "../../../wasm/http/plain.ts";

export interface CallResponse extends PlainResponse {
  readonly body: Uint8Array;
}

export type FaultKind = "http" | "timeout" | "network" | "parse" | "request";

export interface Fault {
  readonly kind: FaultKind;
  readonly message: string;
}

export interface Failure {
  readonly fault: Fault;
  /** As much of a response as there was. */
  readonly response?: CallResponse | undefined;
}

/** A response of any status, or a failure. */
export type Outcome = { readonly fault?: undefined; readonly response: CallResponse } | Failure;

export function failure(kind: FaultKind, message: string, response?: CallResponse): Failure {
  return { fault: { kind, message }, response };
}

export function isSuccess(status: number): boolean {
  return status >= 200 && status < 300;
}

export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  // Node's `fetch` says only "fetch failed", and keeps the reason in `cause`.
  if (error instanceof TypeError && error.cause) return describeError(error.cause);
  return error instanceof AggregateError ? describeError(error.errors[0]) : error.message;
}
