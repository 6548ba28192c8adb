import { type Fault, fromFault } from "../../schema/index.ts";
import { type PlainResponse, toResponse } from "../../wasm/index.ts";
import { problemResponse } from "../http/problem.ts";

/** The one answer to a request, as plain data. */
export type Reply = PlainResponse | Fault;

export const filteredOut: Reply = { status: 204, statusText: "", headers: [], body: null };

export function timedOut(ms: number): Fault {
  const message = `No reply came within ${ms} ms. The request may still have been processed.`;
  return { code: "timed_out", message, facts: {} };
}

export function isFault(reply: Reply): reply is Fault {
  return "code" in reply;
}

export function bodyOf(reply: Reply): Uint8Array | null {
  return isFault(reply) ? null : reply.body;
}

export function respond(reply: Reply): Response {
  return isFault(reply) ? problemResponse(fromFault(reply)) : toResponse(reply);
}
