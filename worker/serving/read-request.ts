import type { HeaderList, PlainRequest } from "../../wasm/index.ts";
import { holdsOurToken } from "../access/authenticate.ts";
import { readBytes } from "../http/body.ts";
import type { Call } from "../http/route.ts";

/** Reads a served request to its end. Without `allHeaders` it keeps only what parsing needs. */
export async function readRequest(call: Call, maxBytes: number, allHeaders: boolean): Promise<PlainRequest> {
  const { method, url, headers } = call.request;
  const body = await readBytes(call, maxBytes);
  return {
    method,
    url,
    headers: allHeaders ? shownHeaders(call, body) : [["content-type", headers.get("content-type") ?? ""]],
    body: body.length === 0 ? null : body,
  };
}

function shownHeaders(call: Call, body: Uint8Array): HeaderList {
  const shown: HeaderList = [];
  for (const [name, value] of call.request.headers) {
    // The body has been gunzipped.
    if (name === "content-encoding") continue;
    // The caller of a public endpoint may have credentials that are meant for its pipeline, and those stay.
    if ((name === "authorization" || name === "authentication") && holdsOurToken(value, call.env)) continue;
    shown.push([name, name === "content-length" ? String(body.length) : value]);
  }
  return shown;
}
