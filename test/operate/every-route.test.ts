// Walks the router's own list, so that a new route fails here until it has a rule and a description.
import { beforeAll, expect, test } from "vitest";
import { jsonOf } from "../support/harness.ts";
import { statusOf, useOperated } from "./support.ts";

const { as, root, mint, holding, routes, server } = useOperated();

const open = ["GET /healthz", "GET /console", "GET /"];
const verbs = ["read", "write", "invoke", "execute", "admin"];

/** The scope that each route needs, restated from the manual. "any" is any valid token. */
const needs: [route: RegExp, scope: string][] = [
  [/^GET \/v1\/(topics|tables|transforms|endpoints|jobs|metrics|openapi\.json)$|^POST \/v1\/infer$/, "any"],
  [/^POST \/v1\/tokens$|\/own\/(routes|parse)/, "root"],
  [/\/own\/scoped/, "read:topics/mine"],
  [/\/own\/hello/, "invoke:endpoints/hello"],
  [/\/subscriptions|^(GET|HEAD) \/v1\/topics\//, "read:topics/x"],
  [/^POST \/v1\/topics\//, "write:topics/x"],
  [/^(GET|HEAD) \/v1\/stream\//, "read:streams/x"],
  [/^POST \/v1\/stream\//, "write:streams/x"],
  [/^(PUT|DELETE) \/v1\/stream\//, "admin:streams/x"],
  [/^(GET|POST) \/v1\/tables\//, "read:tables/x"],
  [/\/v1\/serve\/|\/results\//, "invoke:endpoints/x"],
  [/\/(lease|replies)$/, "execute:endpoints/x"],
  [/^POST \/v1\/transforms\//, "invoke:transforms/x"],
  [/\/(pause|resume)$/, "admin:jobs/x"],
  ...["topics", "tables", "transforms", "endpoints", "jobs"].flatMap((kind): [RegExp, string][] => [
    [new RegExp(`^GET /v1/${kind}/:\\w+$`), `read:${kind}/x`],
    [new RegExp(`^(PUT|DELETE) /v1/${kind}/:\\w+$`), `admin:${kind}/x`],
  ]),
];

let guarded: { route: string; method: string; path: string; scope: string | undefined }[];

beforeAll(async () => {
  guarded = (await routes())
    .filter((route) => !open.includes(route))
    .map((route) => {
      const [method = "", path = ""] = route
        .replace("ALL", "POST")
        .replace("/*", "")
        .replace(/:\w+\+?/g, "x")
        .split(" ");
      return { route, method, path, scope: needs.find(([pattern]) => pattern.test(route))?.[1] };
    });
});

/** The routes that `token` gives a token for, and that answer it with another status. */
async function otherThan(
  status: number,
  token: (scope: string, route: string) => Promise<string | undefined | null>,
) {
  const odd: string[] = [];
  for (const { route, method, path, scope = "" } of guarded) {
    const given = await token(scope, route);
    const got = given === null ? status : await statusOf(as(given)(method, path));
    if (got !== status) odd.push(`${route}: ${got}`);
  }
  return odd;
}

test("this file knows what every route needs", () => {
  expect(guarded.length).toBeGreaterThan(50);
  expect(guarded.filter(({ scope }) => scope === undefined)).toEqual([]);
});

test.each(open)("%s needs no token", async (route) => {
  expect(await statusOf(server.fetch(route.slice(4)))).toBe(200);
});

test("no token, a wrong one, an altered one and an expired one are 401", async () => {
  const [brief, narrow, wide] = [
    await mint(["admin:*"], 1),
    await mint(["read:jobs/y"]),
    await mint(["admin:*"]),
  ];
  expect(await statusOf(as(wide)("GET", "/v1/topics"))).toBe(200);
  const widened = wide.replace(/[^.]+$/, narrow.split(".")[2] ?? "");
  const unsigned = `${Buffer.from('{"alg":"none"}').toString("base64url")}.${wide.split(".")[1]}.`;
  await expect.poll(() => statusOf(as(brief)("GET", "/v1/topics"))).toBe(401);
  for (const token of [undefined, "the-root-tokem", widened, unsigned, brief])
    expect(await otherThan(401, async () => token)).toEqual([]);
});

test("a token for other names is 403", async () => {
  const kinds = ["topics", "tables", "streams", "transforms", "endpoints", "jobs"];
  const token = await mint(kinds.flatMap((kind) => ["X", "xx*", "y"].map((name) => `admin:${kind}/${name}`)));
  expect(await otherThan(403, async (scope) => (scope === "any" ? null : token))).toEqual([]);
});

test("a token for all other verbs is 403", async () => {
  const refused = await otherThan(403, async (scope, route) => {
    if (scope === "any") return null;
    const enough = route === "GET /v1/endpoints/:name" ? ["admin", "execute"] : ["admin"];
    const others = verbs.filter(
      (verb) => scope === "root" || !(enough.includes(verb) || scope.startsWith(verb)),
    );
    return mint(others.map((verb) => `${verb}:*`));
  });
  expect(refused).toEqual([]);
});

test("a token with just the scope gets the answer that the root token gets", async () => {
  for (const { route, method, path, scope = "" } of guarded) {
    if (scope === "root") continue;
    const send = await holding(scope === "any" ? "read:jobs/y" : scope);
    // An option that does not exist, so that no PUT makes anything.
    const body = method === "PUT" ? { nothing: 1 } : undefined;
    const headers = { "stream-ttl": "never" };
    expect(await statusOf(send(method, path, body, headers)), route).toBe(
      await statusOf(root(method, path, body, headers)),
    );
  }
});

test("the OpenAPI document has every route, and no other", async () => {
  const { paths } = await jsonOf<{ paths: Record<string, Record<string, { tags: string[] }>> }>(
    root("GET", "/v1/openapi.json"),
  );
  const described = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { tags }]) =>
      tags.includes("calls") ? [] : `${method.toUpperCase()} ${path.replace(/\{\w+\}/g, "x")}`,
    ),
  );
  const served = [...open, ...guarded.map(({ method, path }) => `${method} ${path}`)];
  expect(described.sort()).toEqual(served.filter((route) => !route.includes("/own/")).sort());
});
