import * as z from "zod";
import { EdgeframeError, fromFault, limits } from "../../schema/index.ts";
import { randomId } from "../catalog/kind.ts";
import { callObject } from "../durable/call.ts";
import { Gatherer } from "../durable/gatherer.ts";
import { requestWakeUps } from "../durable/wake-ups.ts";
import { readBytes } from "../http/body.ts";
import { integerHeader } from "../http/headers.ts";
import { failedWrite, writing } from "../http/problem.ts";
import { type Call, type Route, route } from "../http/route.ts";
import { type AppendResult, isIdempotent } from "../log/append.ts";
import { segmentBytes, unpackSegments } from "../log/segment.ts";
import type { StreamConfig } from "./lifetime.ts";
import { toBody, toParts } from "./messages.ts";
import {
  appendResponse,
  appendTerms,
  headResponse,
  refusalResponse,
  streamHeaders,
  wantsClose,
} from "./protocol.ts";
import { readStream } from "./read.ts";
import type { Source } from "./source.ts";
import type { StreamAppend, StreamObject } from "./stream-object.ts";

type StreamCall = Call<"name">;

const path = "/v1/stream/:name+";
const timestamp = z.iso.datetime({ offset: true });
const gatherer = new Gatherer<StreamAppend, AppendResult>({
  maxBytes: segmentBytes,
  lingerMs: 5,
  timeoutMs: 30_000,
});

export const untypedStreamRoutes: Route[] = [
  route("PUT", path, create),
  route("POST", path, (call) => writing(append)(call).catch(refusalResponse)),
  route("GET", path, (call) => readStream(call, sourceOf(call))),
  route("HEAD", path, head),
  route("DELETE", path, async (call) => {
    await askStream(call, (stub) => stub.destroy(), false);
    return new Response(null, { status: 204 });
  }),
];

async function create(call: StreamCall): Promise<Response> {
  const { request } = call;
  const config = configOf(request);
  const first = { parts: toParts(config.contentType, await readBody(call)), close: wantsClose(request) };
  const id = randomId();
  const head = await askStream(call, (stub) => stub.create(id, config, first));
  const headers = { ...streamHeaders(head.end, head.closed), "content-type": head.contentType };
  if (head.id !== id) return new Response(null, { headers });
  return new Response(null, {
    status: 201,
    headers: { ...headers, location: request.url.replace(/\?.*/, "") },
  });
}

async function append(call: StreamCall): Promise<Response> {
  const terms = appendTerms(call.request);
  const contentType = call.request.headers.get("content-type") ?? "";
  const body = await readBody(call);
  if (body.length > 0 && !contentType)
    throw new EdgeframeError("invalid_header", "Send the stream's Content-Type.");
  const parts = toParts(contentType, body);
  if (parts.length === 0 && (body.length > 0 || !terms?.close)) {
    throw new EdgeframeError(
      "no_rows",
      "There is nothing to append. To close the stream, send Stream-Closed: true.",
    );
  }
  const send = (appends: StreamAppend[]) =>
    askStream<AppendResult[]>(call, (stub) => stub.append(appends), appends.every(isIdempotent));
  const result = await gatherer
    .submit(call.ctx, call.params.name, { ...terms, parts, contentType }, body.length + 512, send)
    .catch((error) => {
      throw failedWrite(error, "unknown");
    });
  if ("refused" in result) throw fromFault(result.refused);
  return appendResponse(result, terms);
}

async function head(call: StreamCall): Promise<Response> {
  const { contentType, end, closed, ttlSeconds, expiresAt } = await askStream(call, (stub) => stub.head());
  return headResponse(contentType, end, closed, {
    ...(ttlSeconds !== undefined && { "stream-ttl": String(ttlSeconds) }),
    ...(expiresAt !== undefined && { "stream-expires-at": new Date(expiresAt).toISOString() }),
  });
}

function sourceOf(call: StreamCall): Source {
  let id: string | undefined;
  return {
    async read(from) {
      const { head, page } = await askStream(call, (stub) => stub.read(from, id));
      const { start, end, upToDate, segments } = page;
      const { contentType } = head;
      id = head.id;
      const body = toBody(
        contentType,
        unpackSegments(segments, start, end, `stream "${call.params.name}"`),
        start,
      );
      return { identity: id, contentType, start, end, upToDate, closed: head.closed && upToDate, body };
    },
    listen: (after) =>
      askStream(call, (stub) => requestWakeUps(stub, { id: id ?? "", after: String(after) })),
  };
}

function configOf(request: Request): StreamConfig {
  const { headers } = request;
  const refuse = (detail: string) => new EdgeframeError("invalid_header", detail);
  if (headers.has("stream-forked-from"))
    throw refuse("This server does not fork streams. Read the stream and append its rows.");
  const ttlSeconds = integerHeader(request, "Stream-TTL");
  const expiry = headers.get("stream-expires-at");
  if (expiry !== null && ttlSeconds !== undefined)
    throw refuse("Send Stream-TTL or Stream-Expires-At, not both.");
  if (expiry !== null && !timestamp.safeParse(expiry).success) {
    throw refuse("Stream-Expires-At must be a time with a zone, such as 2001-01-31T00:47:00Z.");
  }
  const contentType = headers.get("content-type") || "application/octet-stream";
  return { contentType, ttlSeconds, expiresAt: expiry === null ? undefined : Date.parse(expiry) };
}

async function readBody(call: StreamCall): Promise<Uint8Array> {
  const body = await readBytes(call, limits.streamAppendBytes);
  // The call to the object makes another copy.
  call.hold.add(body.length);
  return body;
}

function askStream<Result>(
  { env, params }: StreamCall,
  invoke: (stub: DurableObjectStub<StreamObject>) => PromiseLike<Result>,
  idempotent = true,
): Promise<Result> {
  if (params.name.length > limits.keyLength) {
    throw new EdgeframeError("invalid_name", `A stream's name has at most ${limits.keyLength} characters.`);
  }
  return callObject(env.EDGEFRAME_STREAMS, params.name, invoke, { idempotent });
}
