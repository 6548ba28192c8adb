import { type Fault, fromFault } from "../../schema/index.ts";
import { type HeaderList, type PlainResponse, toResponse } from "../../wasm/index.ts";

/** The one answer to a request, as plain data. */
export type Reply = PlainResponse | Fault;

/** A page that an endpoint sends still works, but in an origin of its own, away from the console's token. */
const ownOrigin = "sandbox allow-scripts allow-forms allow-modals allow-popups allow-downloads";
const dataType = /^(application\/json|text\/plain)(; ?charset=[\w-]+)?$/;
/** These speak for the whole origin, which an executor does not. */
const originWide = /^(access-control-allow-(origin|credentials)|service-worker-allowed)$/i;

const confinedLists = new WeakMap<HeaderList, HeaderList>();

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

/** Throws a fault, so that the router logs it and answers with it as with any other. */
export function responseOf(reply: Reply): PlainResponse {
  if (isFault(reply)) throw fromFault(reply);
  return reply;
}

export function respond(response: PlainResponse): Response {
  // Most replies share their list.
  let headers = confinedLists.get(response.headers);
  if (headers === undefined) {
    headers = confine(response.headers);
    confinedLists.set(response.headers, headers);
  }
  return toResponse(headers === response.headers ? response : { ...response, headers });
}

/** Browsers also run scripts in SVG, in XML and in a body of no type, so only what is known to be data is spared. */
function confine(headers: HeaderList): HeaderList {
  const kept = headers.filter(([name]) => !originWide.test(name));
  const types = kept.filter(([name]) => name.toLowerCase() === "content-type");
  const isData = types.length > 0 && types.every(([, type]) => dataType.test(type));
  if (!isData) return [...kept, ["content-security-policy", ownOrigin]];
  return kept.length === headers.length ? headers : kept;
}
