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

/** Moves the bodies into one buffer of their own, since RPC sends the whole buffer behind each view. */
export function compact<Item extends Reply | string>(items: readonly Item[]): Item[] {
  const bodies = items.map((item) => (typeof item === "string" ? null : bodyOf(item)));
  const bytes = new Uint8Array(bodies.reduce((total, body) => total + (body?.length ?? 0), 0));
  let end = 0;
  return items.map((item, index) => {
    const body = bodies[index];
    if (!body) return item;
    bytes.set(body, end);
    end += body.length;
    return { ...(item as PlainResponse), body: bytes.subarray(end - body.length, end) } as Item;
  });
}
