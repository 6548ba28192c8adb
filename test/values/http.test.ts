import * as fc from "fast-check";
import { expect, test } from "vitest";
import { httpRequest, httpResponse, t, typeToDdl } from "../../schema/index.ts";
import {
  fromRequest,
  fromResponse,
  fromRows,
  packRequests,
  packResponses,
  plainRequest,
  plainResponse,
  requestValue,
  responseValue,
  toRequest,
  toResponse,
  unpackRequests,
  unpackResponses,
} from "../../wasm/index.ts";

const text = fc.oneof(fc.string({ maxLength: 200, size: "max" }), fc.string({ unit: "binary" }));
const name = fc.oneof(text, fc.constantFrom("Content-Type", "content-encoding"));
const parts = { headers: fc.array(fc.tuple(name, text)), body: fc.option(fc.uint8Array({ size: "medium" })) };

test("the structs have SynapseML's fields, in its order", () => {
  const header = "STRUCT<name: STRING, value: STRING>";
  const protocol = "protocolVersion: STRUCT<protocol: STRING, major: INT NOT NULL, minor: INT NOT NULL>";
  const shared =
    `headers: ARRAY<${header}>, entity: STRUCT<content: BINARY, contentEncoding: ${header}, contentLength: BIGINT, ` +
    `contentType: ${header}, isChunked: BOOLEAN NOT NULL, isRepeatable: BOOLEAN NOT NULL, isStreaming: BOOLEAN NOT NULL>`;
  expect(typeToDdl(httpRequest)).toBe(
    `STRUCT<requestLine: STRUCT<method: STRING, uri: STRING, ${protocol}>, ${shared}>`,
  );
  expect(typeToDdl(httpResponse)).toBe(
    `STRUCT<${shared}, statusLine: STRUCT<${protocol}, statusCode: INT NOT NULL, reasonPhrase: STRING>, locale: STRING>`,
  );
});

test("any requests and responses survive a column, nulls among them", async () => {
  const requests = fc.array(
    fc.option(fc.record({ method: fc.constantFrom("GET", "PUT"), url: text, ...parts })),
  );
  const status = fc.integer({ min: 100, max: 599 });
  const responses = fc.array(fc.option(fc.record({ status, statusText: text, ...parts })));
  await fc.assert(
    fc.property(requests, responses, (sent, answers) => {
      expect(unpackRequests(packRequests(t.struct({ r: httpRequest }), sent), "r")).toEqual(sent);
      expect(unpackResponses(packResponses(t.struct({ r: httpResponse }), answers), "r")).toEqual(answers);
    }),
  );
});

test("a Request becomes the struct, and the struct a Request", async () => {
  const body = Uint8Array.of(0, 255);
  const sent = new Request("http://example.test/a?b", {
    method: "PUT",
    headers: { "Content-Type": "image/png" },
    body,
  });
  const value = requestValue(await fromRequest(sent));
  const contentType = { name: "content-type", value: "image/png" };
  expect(value).toEqual({
    requestLine: { method: "PUT", uri: "http://example.test/a?b", protocolVersion: null },
    headers: [contentType],
    entity: {
      content: body,
      contentEncoding: null,
      contentLength: 2n,
      contentType,
      isChunked: false,
      isRepeatable: true,
      isStreaming: false,
    },
  });
  const again = toRequest(plainRequest({ ...value, headers: null }));
  expect([again.method, again.url, [...again.headers]]).toEqual([
    "PUT",
    sent.url,
    [["content-type", "image/png"]],
  ]);
  expect(await again.bytes()).toEqual(body);
});

test("a Response keeps its status line and repeated headers through the struct", async () => {
  const headers = new Headers([
    ["set-cookie", "a=1"],
    ["set-cookie", "b=2"],
  ]);
  const value = responseValue(
    await fromResponse(new Response("tea", { status: 418, statusText: "Teapot", headers })),
  );
  expect(value.statusLine).toMatchObject({ statusCode: 418, reasonPhrase: "Teapot" });
  const again = toResponse(plainResponse(value));
  expect([again.status, again.headers.getSetCookie(), await again.text()]).toEqual([
    418,
    ["a=1", "b=2"],
    "tea",
  ]);
});

test("a column of another type is refused by name", () => {
  expect(() => unpackRequests(fromRows(t.struct({ r: t.string }), []), "r")).toThrow(
    'Column "r" must be of the type httpRequest, not STRING.',
  );
});
