import { get } from "node:http";
import { describe, expect, test } from "vitest";
import { jsonOf, problemOf, textOf, useServer } from "../support/harness.ts";

const basic = (credentials: string) => `Basic ${Buffer.from(credentials).toString("base64")}`;

describe("with neither a token nor the open switch", () => {
  const server = useServer({ vars: { EDGEFRAME_TOKEN: "", EDGEFRAME_OPEN: "false" } });

  test.each(["/healthz", "/v1/topics", "/nowhere"])(
    "%s is refused, with the way to set a token",
    async (path) => {
      const problem = await problemOf(server.fetch(path), 503, "not_configured");
      expect(problem.detail).toContain("wrangler secret put EDGEFRAME_TOKEN");
    },
  );
});

describe("with a token", () => {
  const token = "s3cret:é";
  const listed = "https://app.example";
  const server = useServer({
    vars: {
      EDGEFRAME_TOKEN: token,
      EDGEFRAME_OPEN: "1",
      EDGEFRAME_CORS_ORIGINS: `https://a.example, ${listed}`,
    },
  });

  test("the health check needs none", async () => {
    expect(await jsonOf(server.fetch("/healthz"))).toEqual({ status: "ok" });
  });

  test.each([
    ["GET", "/v1/topics"],
    ["PUT", "/v1/topics/t"],
    ["DELETE", "/v1/topics/t"],
    ["POST", "/v1/topics/t/rows"],
    ["GET", "/v1/topics/t/rows"],
    ["GET", "/v1/topics/t/partitions/0"],
    ["POST", "/v1/topics/t/subscriptions/s/fetch"],
    ["POST", "/v1/tables/t/GetTable"],
    ["PUT", "/v1/stream/s"],
    ["POST", "/v1/infer"],
    ["POST", "/healthz"],
    ["GET", "/nowhere"],
  ])("%s %s needs it, even though the open switch is set", async (method, path) => {
    const response = await server.send(method, path);
    expect(response.headers.get("www-authenticate")).toContain("Bearer");
    await problemOf(response, 401, "unauthorized");
  });

  test.each([
    "Bearer s3cret",
    "Bearer s3cret:ab",
    "Bearer ",
    "Basic !",
    basic("s3cret"),
    basic("user:"),
    "Digest x",
  ])("%j is refused", async (authorization) => {
    await problemOf(server.fetch("/nowhere", { headers: { authorization } }), 401, "unauthorized");
  });

  test("it is taken as the Basic password of any user", async () => {
    await problemOf(
      server.fetch("/nowhere", { headers: { authorization: basic(`spark:${token}`) } }),
      404,
      "not_found",
    );
  });

  test.each([
    [listed, listed],
    ["https://other.example", null],
  ])("a preflight from %s needs none, and allows %s", async (origin, allowed) => {
    const response = await server.send("OPTIONS", "/v1/topics", undefined, {
      origin,
      "access-control-request-method": "PUT",
    });
    expect(response.status).toBe(204);
    expect(response.headers.get("access-control-allow-methods")).toContain("PUT");
    expect(response.headers.get("access-control-allow-headers")).toContain("Authorization");
    expect(response.headers.get("access-control-allow-origin")).toBe(allowed);
  });

  test("a listed origin can read a refusal", async () => {
    const response = await server.fetch("/v1/topics", { headers: { origin: listed } });
    expect([response.status, response.headers.get("access-control-allow-origin")]).toEqual([401, listed]);
  });
});

describe("an open server", () => {
  const server = useServer();
  const statusAsHost = (host: string) =>
    new Promise((resolve, reject) => {
      get(`${server.url}/healthz`, { headers: { host } }, (reply) => resolve(reply.resume().statusCode)).on(
        "error",
        reject,
      );
    });

  test("answers its own pages", async () => {
    await textOf(server.fetch("/healthz", { headers: { origin: server.url } }));
  });

  test.each(["https://other.example", "http://localhost:1", "null"])(
    "refuses the origin %s",
    async (origin) => {
      await problemOf(server.fetch("/healthz", { headers: { origin } }), 403, "foreign_origin");
    },
  );

  test.each([
    ["localhost:8787", 200],
    ["[::1]:8787", 200],
    ["other.example", 403],
    ["localhost.other.example", 403],
    ["127.0.0.1.other.example", 403],
  ])("answers the Host header %s with %d", async (host, status) => {
    expect(await statusAsHost(host)).toBe(status);
  });

  test("names the methods that a route takes", async () => {
    const response = await server.send("DELETE", "/healthz");
    expect(response.headers.get("allow")).toBe("GET");
    await problemOf(response, 405, "method_not_allowed");
  });
});
