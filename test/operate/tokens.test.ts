import { gzipSync } from "node:zlib";
import { beforeAll, describe, expect, test } from "vitest";
import { jsonOf, problemOf, rowsOf, textOf } from "../support/harness.ts";
import { rootToken, statusOf, useOperated, useUpstream } from "./support.ts";

const listed = "https://app.example";
const vars = { EDGEFRAME_TOKEN: rootToken, EDGEFRAME_CORS_ORIGINS: `${listed}/` };
const { server, as, root, mint, holding, define } = useOperated({ vars });
const { url, host, received } = await useUpstream();
const basic = (token: string) => ({ authorization: `Basic ${btoa(`user:${token}`)}` });

beforeAll(async () => {
  for (const name of ["web.clicks", "web.views", "payments"])
    await define(`topics/${name}`, { schema: "n INT" });
  await define("tables/web.remote", { options: { "http.url": url } });
  await define("transforms/paid", { url });
  await define("endpoints/model", {});
});

describe("making a token", () => {
  test.each([
    [{}, "a value is needed"],
    [{ scopes: [] }, "scopes"],
    [{ scopes: ["clicks"] }, 'like "write:topics/clicks"'],
    [{ scopes: ["append:topics/clicks"] }, "The verbs are read, write, admin, invoke, execute"],
    [{ scopes: ["read:topic/clicks"] }, "The kinds are topics"],
    [{ scopes: ["write:endpoints/model"] }, "The verbs of endpoints are"],
    [{ scopes: ["read:topics/"] }, "comes a name"],
    [{ scopes: ["read:topics/*.clicks"] }, 'may end in "*"'],
    [{ scopes: ["read:topics/a\n"] }, "comes a name"],
    [{ scopes: ["read:*"], expiresInSeconds: 0 }, "expiresInSeconds"],
    [{ scopes: ["read:*"], expiresIn: 60 }, 'no option "expiresIn"'],
  ])("%j is refused with its cause", async (body, cause) => {
    expect((await problemOf(root("POST", "/v1/tokens", body), 400, "invalid_option")).detail).toContain(
      cause,
    );
  });

  test("it lasts an hour unless told otherwise", async () => {
    const before = Date.now();
    const { exp } = JSON.parse(
      Buffer.from((await mint(["read:*"])).split(".")[1] ?? "", "base64url").toString(),
    );
    expect(exp * 1000 - 3_600_000).toBeGreaterThan(before - 1000);
    expect(exp * 1000 - 3_600_000).toBeLessThan(Date.now() + 1000);
  });
});

describe("scopes", () => {
  test("a refusal names the scope that is missing", async () => {
    const send = await holding("write:topics/web.*");
    await jsonOf(send("POST", "/v1/topics/web.clicks/rows", { n: 1 }));
    const problem = await problemOf(send("POST", "/v1/topics/payments/rows", { n: 1 }), 403, "forbidden");
    expect(problem.scope).toBe("write:topics/payments");
    expect(await rowsOf(root("GET", "/v1/topics/payments/rows"))).toEqual([]);
  });

  test("lists show only what the token may read", async () => {
    const send = await holding("read:topics/web.*", "write:topics/payments", "invoke:endpoints/*");
    const { topics } = await jsonOf<{ topics: { name: string }[] }>(send("GET", "/v1/topics"));
    expect(topics.map(({ name }) => name)).toEqual(["web.clicks", "web.views"]);
    for (const kind of ["tables", "transforms", "endpoints"])
      expect(await jsonOf(send("GET", `/v1/${kind}`))).toEqual({ [kind]: [] });
  });

  test("a topic's scope covers its table, and no other table of a matching name", async () => {
    const token = await mint(["read:topics/web.*"]);
    const getTable = (name: string) =>
      server.send("POST", `/v1/tables/${name}/GetTable`, {}, { authentication: `Bearer ${token}` });
    expect(await jsonOf(getTable("web.views"))).toMatchObject({ name: "web.views" });
    expect((await jsonOf(getTable("web.none"))).error).toContain("no table");
    await problemOf(getTable("web.remote"), 403, "forbidden");
    expect(received).toEqual([]);
  });

  test("a stream's scope can cover a folder", async () => {
    const send = await holding("admin:streams/team/a/*");
    expect(await statusOf(send("PUT", "/v1/stream/team/a/log"))).toBe(201);
    expect(await statusOf(send("PUT", "/v1/stream/team/ab"))).toBe(403);
  });

  test("admin covers the other verbs", async () => {
    const send = await holding("admin:topics/own");
    await jsonOf(send("PUT", "/v1/topics/own", { schema: "n INT" }), 201);
    await jsonOf(send("POST", "/v1/topics/own/rows", { n: 1 }));
    expect(await rowsOf(send("GET", "/v1/topics/own/rows"))).toEqual([{ n: 1 }]);
  });
});

describe("a definition needs the rights of what it names", () => {
  const job = { source: { topic: "web.views" }, sink: { topic: "out" } };
  const jobScopes = ["read:topics/web.views", "write:topics/out"];

  test.each([
    ["endpoints/a", { transform: "paid" }, ["invoke:transforms/paid"]],
    [
      "jobs/b",
      { ...job, transform: "paid", deadLetter: "bad" },
      [...jobScopes, "invoke:transforms/paid", "write:topics/bad"],
    ],
    [
      "jobs/c",
      { source: { table: "web.views" }, sink: { topic: "out2" } },
      ["read:tables/web.views", "write:topics/out2"],
    ],
  ])("%s needs each of its scopes", async (path, definition, scopes) => {
    for (const missing of scopes) {
      const send = await holding(`admin:${path}`, ...scopes.filter((scope) => scope !== missing));
      expect((await problemOf(send("PUT", `/v1/${path}`, definition), 403, "forbidden")).scope).toBe(missing);
    }
    await jsonOf((await holding(`admin:${path}`, ...scopes))("PUT", `/v1/${path}`, definition), 201);
  });

  test.each([
    ["transforms", { url }],
    ["transforms", { requestCol: "r", allowHosts: [host], headers: { key: { secret: "UPSTREAM_KEY" } } }],
    ["tables", { options: { "http.url": url } }],
    ["jobs", { ...job, sink: { url } }],
    ["jobs", { ...job, sink: { kafka: { brokers: [host], topic: "out" } } }],
    ["jobs", { ...job, sink: { topic: "out", server: url, token: { secret: "UPSTREAM_KEY" } } }],
    ["jobs", { ...job, source: { topic: "in", server: url } }],
    ["jobs", { ...job, deadLetter: { topic: "bad", server: url } }],
  ])("%s %j is for the root token alone", async (kind, definition) => {
    const problem = await problemOf(
      (await holding("admin:*"))("PUT", `/v1/${kind}/outside`, definition),
      403,
      "forbidden",
    );
    expect(problem.detail).toContain("Only the root token");
    expect(await statusOf(root("GET", `/v1/${kind}/outside`))).toBe(404);
  });
});

describe("endpoints", () => {
  test("a pipeline sees its callers' own credentials, and never a token of the server", async () => {
    const seen = (headers: Record<string, string>) =>
      textOf(server.send("POST", "/v1/serve/anyone", undefined, headers));
    const token = await mint(["read:topics/payments"]);
    expect(await seen({ authorization: "Bearer their-own" })).toContain("their-own");
    for (const ours of [token, rootToken]) {
      for (const headers of [
        { authorization: `Bearer ${ours}` },
        { authentication: `Bearer ${ours}` },
        basic(ours),
      ])
        expect(await seen(headers)).not.toMatch(/authorization|authentication/);
    }
  });

  async function replyWith(
    headers: [string, string][],
    content = Buffer.from("<script></script>"),
  ): Promise<Response> {
    const call = root("GET", "/v1/serve/model");
    const [{ _id } = {}] = await rowsOf(root("POST", "/v1/endpoints/model/lease?waitMs=20000"));
    const response = {
      statusLine: { statusCode: 200 },
      headers: headers.map(([name, value]) => ({ name, value })),
      entity: { content: content.toString("base64") },
    };
    await jsonOf(root("POST", "/v1/endpoints/model/replies", { _id, response }));
    return call;
  }

  test.each<[[string, string][]]>([
    [[["Content-Type", "text/html"]]],
    [[["content-type", "image/svg+xml"]]],
    [[["content-type", "text/plain, text/html"]]],
    [
      [
        ["content-type", "text/plain"],
        ["content-type", "text/html"],
      ],
    ],
    [
      [
        ["content-type", "text/html"],
        ["content-security-policy", "default-src *"],
      ],
    ],
    [[]],
  ])("a reply with %j runs in an origin of its own", async (headers) => {
    const policies = (await replyWith(headers)).headers.get("content-security-policy")?.split(", ");
    expect(policies?.at(-1)).toMatch(/^sandbox /);
    expect(policies?.at(-1)).not.toContain("allow-same-origin");
  });

  test("a reply cannot open itself to other origins", async () => {
    const { headers } = await replyWith([
      ["content-type", "application/json"],
      ["Access-Control-Allow-Origin", "*"],
    ]);
    expect(headers.get("access-control-allow-origin")).toBeNull();
  });

  test("CORS does not compress a compressed reply again", async () => {
    expect(await textOf(replyWith([["content-encoding", "gzip"]], gzipSync("once")))).toBe("once");
  });
});

test.each([
  [undefined, 200],
  [listed, 200],
  ["https://other.example", 403],
  ["null", 403],
])("a Basic password, which a browser adds by itself, from the origin %s gets %d", async (origin, status) => {
  const headers = { ...basic(await mint(["read:*"])), ...(origin && { origin }) };
  expect(await statusOf(server.fetch("/v1/topics", { headers }))).toBe(status);
});

describe("with other variables", () => {
  const statuses = (...tokens: string[]) =>
    Promise.all(tokens.map((token) => statusOf(as(token)("GET", "/v1/topics"))));

  test("old and new tokens both work during a rotation, and only the new after it", async () => {
    const old = await mint(["read:*"]);
    await server.restart({ vars: { EDGEFRAME_TOKEN: "next", EDGEFRAME_TOKEN_PREVIOUS: rootToken } });
    // Made with the previous root token, yet signed with the next.
    const made = await mint(["read:*"]);
    expect(await statuses(rootToken, old, "next", made)).toEqual([200, 200, 200, 200]);
    await server.restart({ vars: { EDGEFRAME_TOKEN: "next", EDGEFRAME_TOKEN_PREVIOUS: "" } });
    expect(await statuses(rootToken, old, "next", made)).toEqual([401, 401, 200, 200]);
  });

  test('an open server makes no tokens, and "*" does not open it to other origins', async () => {
    await server.restart({ vars: { EDGEFRAME_OPEN: "1", EDGEFRAME_CORS_ORIGINS: "*" } });
    await problemOf(server.send("POST", "/v1/tokens", { scopes: ["read:*"] }), 409, "no_root_token");
    const response = await server.fetch("/v1/topics", { headers: { origin: listed } });
    expect([response.status, response.headers.get("access-control-allow-origin")]).toEqual([403, listed]);
  });
});
