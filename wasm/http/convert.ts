// One request or response, between the Fetch API's objects, plain data, and the values of the structs.
import { t } from "../../schema/builder.ts";
import { type HttpRequest, type HttpResponse, httpRequest, httpResponse } from "../../schema/http.ts";
import { fromRows, toRows } from "../values/rows.ts";
import { packRequests, packResponses } from "./pack.ts";
import type { HeaderList, PlainRequest, PlainResponse } from "./plain.ts";
import { unpackRequests, unpackResponses } from "./unpack.ts";

const oneRequest = t.struct({ value: t.notNull(httpRequest) });
const oneResponse = t.struct({ value: t.notNull(httpResponse) });

/** The runtime sets these for the bytes that it really sends. */
const framingHeader = /^(content-length|transfer-encoding|connection|keep-alive|upgrade)$/i;
const bodilessStatuses = new Set([204, 205, 304]);
const sharedHeaders = new WeakMap<HeaderList, Headers>();

/** Reads the whole body. An empty one is null. */
export async function fromRequest(request: Request): Promise<PlainRequest> {
  const { method, url, headers } = request;
  return { method, url, headers: [...headers], body: orNull(await request.arrayBuffer()) };
}

/** Reads the whole body. An empty one is null. */
export async function fromResponse(response: Response): Promise<PlainResponse> {
  const { status, statusText } = response;
  // `fetch` decodes a body but keeps the headers that describe its encoded form.
  const isDecoded = response.url !== "" && response.headers.has("content-encoding");
  const headers = [...response.headers].filter(
    ([name]) => !(isDecoded && /^content-(encoding|length)$/.test(name)),
  );
  return { status, statusText, headers, body: orNull(await response.arrayBuffer()) };
}

export function toRequest({ method, url, headers, body }: PlainRequest, init?: RequestInit): Request {
  return new Request(url, {
    method,
    headers: withoutFraming(headers),
    body: body as BodyInit | null,
    ...init,
  });
}

export function toResponse({ status, statusText, headers, body }: PlainResponse): Response {
  return new Response(bodilessStatuses.has(status) ? null : (body as BodyInit | null), {
    status,
    statusText: statusText || undefined,
    headers: headersOf(headers),
    // The body is already as its Content-Encoding says, so workerd must not compress it again.
    encodeBody: "manual",
  });
}

/** The value of an `httpRequest` column, as a row function returns it. */
export function requestValue(request: PlainRequest): HttpRequest {
  return only(toRows(packRequests(oneRequest, [request]))).value;
}

/** The value of an `httpResponse` column, as a row function returns it. */
export function responseValue(response: PlainResponse): HttpResponse {
  return only(toRows(packResponses(oneResponse, [response]))).value;
}

export function plainRequest(value: HttpRequest): PlainRequest {
  return only(unpackRequests(fromRows(oneRequest, [{ value }]), "value"));
}

export function plainResponse(value: HttpResponse): PlainResponse {
  return only(unpackResponses(fromRows(oneResponse, [{ value }]), "value"));
}

function only<Item>([item]: readonly (Item | null)[]): Item {
  if (!item) throw new TypeError("Expected a request or a response, found null.");
  return item;
}

function orNull(body: ArrayBuffer): Uint8Array | null {
  return body.byteLength === 0 ? null : new Uint8Array(body);
}

/** Most replies share their list, and workerd copies `Headers` in under half the time that it takes to read one. */
function headersOf(list: HeaderList): Headers {
  let headers = sharedHeaders.get(list);
  if (headers === undefined) {
    headers = new Headers(withoutFraming(list));
    sharedHeaders.set(list, headers);
  }
  return headers;
}

function withoutFraming(headers: HeaderList): HeaderList {
  return headers.filter((header) => !framingHeader.test(header[0]));
}
