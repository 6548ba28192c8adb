import { describe, expect, test } from "vitest";
import { type Failure, type ParseRequestOptions, pipeline } from "../../pipeline/index.ts";
import { httpRequest, type Member, type StructType, t } from "../../schema/index.ts";
import { fromRequest, plainResponse, requestValue, toResponse } from "../../wasm/index.ts";

const order = t.struct({
  item: t.string,
  count: t.int,
  sizes: t.array(t.int),
  to: t.struct({ city: t.string }),
});
const blank = { item: null, count: null, sizes: null, to: null };
const whole = { item: "tea", count: 2, sizes: [1], to: { city: "Oslo" } };

const post = (body: BodyInit, type = "application/json") =>
  new Request("http://example.test/", { method: "POST", body, headers: { "content-type": type } });
const get = (query: string) => new Request(`http://example.test/?${query}`);

/** The request's row, or the error that it failed with. */
async function parse(
  request: Request,
  options: ParseRequestOptions = {},
  schema: StructType<object> = order,
) {
  const failures: Failure[] = [];
  const parsing = pipeline(t.struct({ _request: httpRequest }))
    .parseRequest(schema, options)
    .drop("_request");
  const rows = await parsing.collect([{ _request: requestValue(await fromRequest(request)) }], {
    onFailure: (failure) => failures.push(failure),
  });
  expect(rows.length + failures.length).toBe(1);
  return rows[0] ?? failures[0]?.error;
}

describe("parseRequest", () => {
  test("partial takes missing and unknown fields, and full only a body with no null", async () => {
    expect(await parse(post('{"item":"tea","itme":1}'))).toEqual({ ...blank, item: "tea" });
    const full = (row: object) => parse(post(JSON.stringify(row)), { parsingCheck: "full" });
    expect(await full(whole)).toEqual(whole);
    expect(await full({ ...whole, count: undefined, cuont: 2 })).toMatchObject({
      status: 400,
      facts: { field: "count" },
    });
    expect(await full({ ...whole, sizes: [1, null] })).toMatchObject({ code: "missing_value" });
    expect(await full({ ...whole, to: {} })).toMatchObject({ facts: { field: "to.city" } });
  });

  test.each([
    ["<html>", "invalid_json"],
    ["", "invalid_json"],
    ['{"item":"a"}{"item":"b"}', "invalid_json"],
    ['{"item":', "truncated_body"],
    ["null", "not_an_object"],
    ["[1]", "not_an_object"],
  ])("%j is refused by partial, and all null under none", async (body, code) => {
    expect(await parse(post(body))).toMatchObject({ code, status: 400 });
    expect(await parse(post(body), { parsingCheck: "none" })).toEqual(blank);
  });

  test("a wrong type names its field, and under none is null alone", async () => {
    const body = '{"item":"tea","count":"many"}';
    expect(await parse(post(body))).toMatchObject({
      status: 400,
      message: expect.stringContaining('Field "count"'),
    });
    expect(await parse(post(body), { parsingCheck: "none" })).toEqual({ ...blank, item: "tea" });
  });

  test("reads any encoding that a body declares or shows, and refuses other media types", async () => {
    const text = '{"item":"thé"}';
    const expected = { ...blank, item: "thé" };
    expect(await parse(post(Buffer.from(text, "latin1"), "text/plain; charset=latin1"))).toEqual(expected);
    expect(await parse(post(Buffer.from(`\uFEFF${text}`, "utf16le")))).toEqual(expected);
    expect(await parse(post(text, "application/x-www-form-urlencoded"))).toEqual(expected);
    expect(await parse(post("a,b", "text/csv"))).toMatchObject({ status: 415 });
  });

  test("reads a GET's query string as the row", async () => {
    expect(await parse(get('item=t%22a+b&COUNT=2&sizes=1&to={"city":"Oslo"}&x=1&x=2'))).toEqual({
      ...whole,
      item: 't"a b',
    });
    expect(await parse(get("sizes=1&sizes=2&count="))).toEqual({ ...blank, sizes: [1, 2] });
    expect(await parse(get("count=1&count=2"))).toMatchObject({ code: "duplicate_field" });
    expect(await parse(get('to={},"count":1'))).toMatchObject({ facts: { field: "to" } });
  });

  test("takes dateOrder, and gives one binary column the body as it is", async () => {
    const day = t.struct({ day: t.date });
    expect(await parse(get("day=01/02/2003"), {}, day)).toMatchObject({ code: "ambiguous_date" });
    expect(await parse(get("day=01/02/2003"), { dateOrder: "dmy" }, day)).toEqual({ day: "2003-02-01" });
    const bytes = Uint8Array.of(0, 255, 123);
    expect(await parse(post(bytes, "image/png"), {}, t.struct({ bytes: t.binary }))).toEqual({ bytes });
  });
});

describe("makeReply", () => {
  const json = "application/json";

  test.each<[string, Member, unknown, string | null, string]>([
    ["text", t.string, "héllo", "text/plain; charset=utf-8", "héllo"],
    ["bytes", t.binary, Uint8Array.of(104, 105), "application/octet-stream", "hi"],
    ["null", t.int, null, null, ""],
    ["a struct", t.struct({ n: t.long }), { n: 2n ** 62n + 1n }, json, '{"n":4611686018427387905}'],
    ["a map", t.map(t.string, t.int), new Map([["a", 1]]), json, '{"a":1}'],
    ["an array of structs", t.array(t.struct({ n: t.int })), [{ n: 1 }], json, '[{"n":1}]'],
    ["an array of numbers", t.array(t.int), [1, 2], json, '{"out":[1,2]}'],
    ["a number", t.double, 0.5, json, '{"out":0.5}'],
  ])("sends %s with its content type, and any status", async (_, type, out, contentType, body) => {
    const replying = pipeline<{ out: unknown }>(t.struct({ out: type })).makeReply("out", { status: 201 });
    const responses = (await replying.collect([{ out }])).map((row) =>
      toResponse(plainResponse(row.response)),
    );
    const seen = responses.map(async (one) => [
      one.status,
      one.headers.get("content-type"),
      await one.text(),
    ]);
    expect(await Promise.all(seen)).toEqual([[201, contentType, body]]);
  });

  test("takes a status and headers from each row, and fails a row whose own are not HTTP", async () => {
    const replying = pipeline(t.struct({ page: t.notNull(t.string), status: t.notNull(t.int) })).makeReply(
      "page",
      {
        status: (row) => row.status,
        headers: (row) => ({ "Content-Type": "text/html", "x-page": row.page }),
      },
    );
    const errors: unknown[] = [];
    const pages = [
      { page: "a\r\nb", status: 200 },
      { page: "b", status: 404 },
      { page: "c", status: 99 },
    ];
    const rows = await replying.collect(pages, { onFailure: ({ error }) => errors.push(String(error)) });
    expect(rows.map((row) => plainResponse(row.response))).toMatchObject([
      {
        status: 404,
        headers: [
          ["content-type", "text/html"],
          ["x-page", "b"],
        ],
      },
    ]);
    expect(errors).toEqual([expect.stringContaining('"x-page"'), expect.stringContaining("not 99")]);
  });
});
