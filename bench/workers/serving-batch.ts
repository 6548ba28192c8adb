// 1,000 requests to a batch with their parsed bodies, and a column of it to 1,000 replies.
import * as arrow from "@uwdata/flechette";
import { replyMaker } from "../../pipeline/replies.ts";
import { RequestParser } from "../../pipeline/requests.ts";
import { httpRequest, t } from "../../schema/index.ts";
import { joinColumns, type PlainRequest, type PlainResponse, packRequests } from "../../wasm/index.ts";

export * from "../../worker/objects.ts";

const encoder = new TextEncoder();
const decoder = new TextDecoder();

const requests: PlainRequest[] = Array.from({ length: 1000 }, (_, bar) => {
  const body = encoder.encode(JSON.stringify({ foo: `hello number ${bar}`, bar }));
  const headers = {
    accept: "*/*",
    "content-length": `${body.length}`,
    "content-type": "application/json",
    host: "example.test",
  };
  return {
    method: "POST",
    url: `http://example.test/v1/serve/hello?call=${bar}`,
    headers: Object.entries(headers),
    body,
  };
});

const greeting = t.struct({ foo: t.string, bar: t.int });
const requestColumn = t.struct({ _request: httpRequest });
const parser = new RequestParser(greeting, {});
const makeReplies = replyMaker(greeting, "bar");

function withCodec(): PlainResponse[] {
  return makeReplies(joinColumns([packRequests(requestColumn, requests), parser.parse(requests).batch]));
}

const header = arrow.struct({ name: arrow.utf8(), value: arrow.utf8() });
const protocolVersion = arrow.struct({ protocol: arrow.utf8(), major: arrow.int32(), minor: arrow.int32() });
const types = {
  _request: arrow.struct({
    requestLine: arrow.struct({ method: arrow.utf8(), uri: arrow.utf8(), protocolVersion }),
    headers: arrow.list(header),
    entity: arrow.struct({
      content: arrow.binary(),
      contentEncoding: header,
      contentLength: arrow.int64(),
      contentType: header,
      isChunked: arrow.bool(),
      isRepeatable: arrow.bool(),
      isStreaming: arrow.bool(),
    }),
  }),
  foo: arrow.utf8(),
  bar: arrow.int32(),
};

function toStruct({ method, url, headers: pairs, body }: PlainRequest) {
  const headers = pairs.map(([name, value]) => ({ name, value }));
  const named = (wanted: string) => headers.find(({ name }) => name === wanted) ?? null;
  const entity = body && {
    content: body,
    contentEncoding: named("content-encoding"),
    contentLength: body.length,
    contentType: named("content-type"),
    isChunked: false,
    isRepeatable: true,
    isStreaming: false,
  };
  return { requestLine: { method, uri: url, protocolVersion: null }, headers, entity };
}

function withFlechette(): PlainResponse[] {
  const rows = requests.map(({ body }) => JSON.parse(decoder.decode(body ?? undefined)));
  const columns = {
    _request: requests.map(toStruct),
    foo: rows.map((row) => row.foo),
    bar: rows.map((row) => row.bar),
  };
  const headers: PlainResponse["headers"] = [["content-type", "application/json"]];
  return Array.from(arrow.tableFromArrays(columns, { types }).getChild("bar"), (bar) => ({
    status: 200,
    statusText: "",
    headers,
    body: encoder.encode(JSON.stringify({ bar })),
  }));
}

export default {
  /** Gives the milliseconds that one round takes. */
  fetch(request: Request): Response {
    const texts = (replies: PlainResponse[]) =>
      replies.map(({ body }) => decoder.decode(body ?? undefined)).join();
    if (texts(withCodec()) !== texts(withFlechette()))
      return new Response("The two disagree.", { status: 500 });
    const work = request.url.endsWith("/codec") ? withCodec : withFlechette;
    const rounds = 50;
    const start = performance.now();
    for (let round = 0; round < rounds; round++) work();
    return Response.json((performance.now() - start) / rounds);
  },
};
