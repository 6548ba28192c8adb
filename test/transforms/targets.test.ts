// Where calls may go, and what goes with them.
import { expect, test } from "vitest";
import { inEachRuntime } from "./runtimes.ts";
import { byColumn, errorBody, idRows, secrets, startUpstream, status } from "./support.ts";

const keyHeaders = { authorization: { secret: "UPSTREAM_KEY" }, "x-team": "blue" };

function requestRow(uri: string, method = "GET", rest: object = {}) {
  return { request: { requestLine: { method, uri }, ...rest } };
}

function refused(words: string, attempts = 0) {
  return { output: null, error: { kind: "request", attempts, message: expect.stringContaining(words) } };
}

inEachRuntime((run) => {
  test("a value stays one path segment or one query value", async () => {
    const upstream = await startUpstream(() => 1);
    const values = [
      "a/b",
      "../up",
      "a?b=c&d#e",
      "%2e%2e",
      "//other",
      "@other",
      "a\\b",
      "é ✓",
      "...",
      "null",
      "{v}",
    ];
    const options = { url: `${upstream.url}/at/{v}/end?q={v}&last=1`, method: "GET", concurrency: 1 };
    await run(
      { ...options, schema: "v STRING" },
      values.map((v) => ({ v })),
    );
    const seen = upstream.received.map(({ target, body }) => {
      const { pathname, searchParams } = new URL(target, upstream.url);
      return [pathname.split("/").map(decodeURIComponent), [...searchParams].flat(), body.length];
    });
    expect(seen).toEqual(values.map((v) => [["", "at", v, "end"], ["q", v, "last", "1"], 0]));
  });

  test("numbers and times are spelt in a URL as in JSON", async () => {
    const upstream = await startUpstream(() => 1);
    const options = { url: `${upstream.url}/{a/b}-{f}?on={d}`, schema: "`a/b` BIGINT, f FLOAT, d DATE" };
    await run(options, [{ "a/b": "9007199254740993", f: 0.1, d: "2001-01-31" }]);
    expect(upstream.received[0]?.target).toBe("/9007199254740993-0.1?on=2001-01-31");
  });

  test("a null, or a segment that would change the path, is the row's error and makes no call", async () => {
    const upstream = await startUpstream(() => 1);
    const rows = [
      ["", ""],
      [".", ""],
      [".", "."],
      ["", ".."],
      [null, "x"],
      ["x", "", null],
      ["x", "", ""],
    ];
    const options = {
      url: `${upstream.url}/users/{a}{b}/posts?q={q}`,
      schema: "a STRING, b STRING, q STRING",
    };
    expect(
      await run(
        options,
        rows.map(([a, b, q = "q"]) => ({ a, b, q })),
      ),
    ).toMatchObject([
      ...Array(4).fill(refused("{a}{b}")),
      refused("{a}, which is null"),
      refused("{q}, which is null"),
      { output: "1" },
    ]);
    expect(upstream.received.map(({ target }) => target)).toEqual(["/users/x/posts?q="]);
  });

  test("spaces that the URL parser would drop hide no dots", async () => {
    const upstream = await startUpstream(() => 1);
    const options = { url: `${upstream.url}/users/{a} {b}`, schema: "a STRING, b STRING" };
    expect(await run(options, [{ a: "..", b: "" }])).toMatchObject([refused("{a} {b}")]);
    expect(upstream.received).toEqual([]);
  });

  test("request structs keep their method, repeated headers and binary body, and so do responses", async () => {
    const upstream = await startUpstream(
      ({ body }) =>
        new Response(body, {
          status: 418,
          statusText: "Teapot",
          headers: [
            ["set-cookie", "a"],
            ["set-cookie", "b"],
          ],
        }),
    );
    const methods = ["GET", "HEAD", "DELETE", "OPTIONS", "TRACE", "POST", "PUT", "PATCH"];
    const headers = ["1", "2"].map((value) => ({ name: "x-tag", value }));
    const entity = { content: "AP8B", contentType: { name: "Content-Type", value: "image/png" } };
    const requests = methods.map((method) =>
      requestRow(upstream.url, method, { headers, entity: method.startsWith("P") ? entity : null }),
    );
    const options = { ...byColumn, allowHosts: [upstream.host], output: "response", concurrency: 1 };
    const rows = await run(options, [...requests, { request: null }]);

    expect(upstream.received.map(({ method, headers }) => [method, headers["x-tag"]])).toEqual(
      methods.map((method) => [method, "1, 2"]),
    );
    expect(upstream.received.at(-1)).toMatchObject({
      body: Buffer.of(0, 255, 1),
      headers: { "content-type": "image/png" },
    });
    expect(rows.at(-2)?.output).toMatchObject({
      statusLine: { statusCode: 418, reasonPhrase: "Teapot" },
      headers: expect.arrayContaining(["a", "b"].map((value) => ({ name: "set-cookie", value }))),
      entity: { content: "AP8B" },
    });
    expect(rows.at(-1)).toEqual({ request: null, output: null, error: null });
    expect(rows.filter(({ error }) => error)).toEqual([]);
  });

  test("requestCol reaches only allowHosts, redirects included", async () => {
    const forbidden = await startUpstream(() => 1);
    const upstream = await startUpstream(({ target }) =>
      target === "/away" ? status(302, { location: forbidden.url }) : 1,
    );
    const rows = await run({ ...byColumn, allowHosts: [upstream.host] }, [
      requestRow(forbidden.url),
      requestRow(`http://${upstream.host}@${forbidden.host}/`),
      requestRow(`${upstream.url}/away`),
      requestRow(upstream.url, "GET", { headers: [{ name: "Host", value: forbidden.host }] }),
    ]);
    expect(rows).toMatchObject([
      refused("allowHosts"),
      refused("user name"),
      refused("allowHosts", 1),
      { output: "1" },
    ]);
    expect(upstream.received.map(({ headers }) => headers.host)).toEqual([upstream.host, upstream.host]);
    expect(forbidden.received).toEqual([]);
  });

  test("a request that cannot be sent says why", async () => {
    const { url, host, received } = await startUpstream(() => 1);
    const rows = await run({ ...byColumn, allowHosts: [host] }, [
      requestRow("/relative"),
      requestRow(url, "BREW"),
      requestRow(url, "GET", { entity: { content: "AA==" } }),
      requestRow(url, "GET", { headers: [{ name: "a b", value: "1" }] }),
      requestRow(url, "GET", { headers: [{ name: "a", value: "1\r\nb: 2" }] }),
    ]);
    expect(rows).toMatchObject(
      ["absolute", "BREW", "body", "header name", "line break"].map((words) => refused(words)),
    );
    expect(received).toEqual([]);
  });

  test("headers follow a redirect on the same origin, and none to another", async () => {
    const other = await startUpstream(({ target }) =>
      target === "/" ? status(303, { location: "/end" }) : 1,
    );
    const upstream = await startUpstream(({ target }) =>
      status(307, { location: target === "/" ? "/next" : other.url }),
    );
    expect(await run({ url: upstream.url, headers: keyHeaders }, idRows(1))).toMatchObject([{ output: "1" }]);
    const hops = [...upstream.received, ...other.received];
    expect(
      hops.map(({ method, headers, body }) => [method, headers.authorization, headers["x-team"], `${body}`]),
    ).toEqual([
      ["POST", secrets.UPSTREAM_KEY, "blue", '{"id":0}'],
      ["POST", secrets.UPSTREAM_KEY, "blue", '{"id":0}'],
      ["POST", undefined, undefined, '{"id":0}'],
      ["GET", undefined, undefined, ""],
    ]);
  });

  test("a loop of redirects ends", async () => {
    const upstream = await startUpstream(() => status(308, { location: "/" }));
    expect(await run({ url: upstream.url }, idRows(1))).toMatchObject([
      { error: { kind: "http", status: 308 } },
    ]);
    expect(upstream.received).toHaveLength(6);
  });

  test("a secret that the upstream quotes is hidden in the error", async () => {
    const upstream = await startUpstream((request) => {
      const key = request.headers.authorization ?? "";
      const token = key.replace("Bearer ", "");
      if (request.json().id === 1) return { n: token };
      return status(
        401,
        { "x-echo": key },
        `é ${token} ${encodeURIComponent(token)} ${request.headers["x-api-key"]}`,
      );
    });
    const headers = { ...keyHeaders, "x-api-key": "s3cr3t-literal" };
    const rows = await run({ url: upstream.url, headers, output: "n INT" }, idRows(2));
    expect(rows.map(errorBody)).toEqual(["é [hidden] [hidden] [hidden]", '{"n":"[hidden]"}']);
    expect(rows.map(({ error }) => error?.kind)).toEqual(["http", "parse"]);
    expect(JSON.stringify(rows)).not.toContain("s3cr3t");
  });
});
