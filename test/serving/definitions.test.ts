import { describe, expect, test } from "vitest";
import { jsonOf, problemOf, textOf, useServer } from "../support/harness.ts";
import { useServing } from "./support.ts";

describe("definitions", () => {
  const { server, call, define, lease, reply, untilQueued } = useServing();
  const put = (name: string, definition: object) => server.send("PUT", `/v1/endpoints/${name}`, definition);

  test("a definition reads back with every default, and is listed", async () => {
    const defined = await define("plain", { schema: "n INT" });
    expect(defined).toEqual({
      name: "plain",
      mode: "head",
      partitions: 1,
      schema: { type: "struct", fields: [{ name: "n", type: "integer", nullable: true, metadata: {} }] },
      ddl: "n INT",
      parsingCheck: "partial",
      maxBatchSize: 1000,
      maxWaitMs: 0,
      timeoutMs: 30_000,
      maxQueued: 10_000,
      maxAttempts: 3,
      transform: null,
      public: false,
      idCol: "_id",
      requestCol: "_request",
    });
    await define("plain", { schema: "n INT" }, 200);
    expect(await jsonOf(server.fetch("/v1/endpoints/plain"))).toEqual({
      ...defined,
      queued: 0,
      activity: expect.objectContaining({ requests: 0, executors: [] }),
    });
    expect((await jsonOf(server.fetch("/v1/endpoints"))).endpoints).toContainEqual(defined);
    expect(await define("parts", { partitions: 3 })).toMatchObject({ mode: "distributed", schema: null });
    expect(await jsonOf(server.fetch("/v1/endpoints/own"))).toMatchObject({
      mode: "continuous",
      path: "/my_api",
    });
  });

  test.each([
    [{ maxBatchsize: 2 }, "maxBatchsize"],
    [{ maxBatchSize: 0 }, "maxBatchSize"],
    [{ mode: "continuous" }, "mode"],
    [{ mode: "head", partitions: 2 }, "partitions"],
    [{ schema: "n INT NOT NULL", parsingCheck: "none" }, "parsingCheck"],
  ])("%j is a 400 that names the option", async (definition, field) => {
    expect(await problemOf(put("bad", definition), 400, "invalid_option")).toMatchObject({ field });
  });

  test.each([
    ["reply", 'Endpoint "wrong": The reply: There is no column "m"'],
    ["carried", "forgetful must keep its carried columns"],
    ["grouped", "Flatten them to reply"],
    ["collision", 'the option "requestCol"'],
    ["path", "Two endpoints have the path /a"],
  ])("a mistake in code (%s) makes createApp throw", async (mistake, cause) => {
    expect((await jsonOf(server.send("POST", `/test/define/${mistake}`), 400)).detail).toContain(cause);
  });

  test("partitions cannot change, nor can an endpoint that is in code", async () => {
    await define("fixed", { partitions: 2 });
    await problemOf(put("fixed", { partitions: 3 }), 409, "incompatible_change");
    await problemOf(put("own", {}), 409, "defined_in_code");
  });

  test("a column named _id needs ours renamed", async () => {
    expect((await problemOf(put("mongo", { schema: "_id INT" }), 400, "column_collision")).detail).toContain(
      "idCol",
    );
    await define("mongo", { schema: "_id INT", idCol: "ticket" });
    const answer = jsonOf(call("mongo", { _id: 7 }));
    const [row] = await lease("mongo");
    await reply("mongo", { ticket: row?.ticket, reply: row?._id });
    expect(await answer).toEqual({ reply: 7 });
  });

  test("requests that wait while the schema changes are read again by the new one", async () => {
    await define("evolving", { schema: "n INT" });
    const [good, bad] = [call("evolving", { n: 1, m: 2 }), call("evolving", { n: 1, m: "x" })];
    await untilQueued("evolving", 2);
    const stored = await jsonOf<{ location: string }>(
      call("evolving", { m: "y" }, { prefer: "respond-async" }),
      202,
    );
    await define("evolving", { schema: "n INT, m INT" }, 200);
    const rows = await lease("evolving");
    expect(rows).toMatchObject([{ n: 1, m: 2 }]);
    await reply("evolving", { _id: rows[0]?._id, reply: "ok" });
    expect(await textOf(good)).toBe("ok");
    await problemOf(bad, 400, "wrong_type");
    await problemOf(server.fetch(stored.location), 400, "wrong_type");
  });

  test("deleting ends a waiting lease, and a namesake starts empty", async () => {
    await define("reborn", {});
    const { location } = await jsonOf<{ location: string }>(
      call("reborn", "x", { prefer: "respond-async" }),
      202,
    );
    await lease("reborn");
    const waiting = server.send("POST", "/v1/endpoints/reborn/lease?waitMs=60000");
    await textOf(server.send("DELETE", "/v1/endpoints/reborn"), 204);
    await problemOf(waiting, 404, "not_found");
    await problemOf(call("reborn", "x"), 404, "not_found");
    await define("reborn", {});
    await problemOf(server.fetch(location), 404, "not_found");
    await untilQueued("reborn", 0);
  });
});

describe("with a token", () => {
  const { server, call } = useServing({ vars: { EDGEFRAME_TOKEN: "s3cret" } });
  const ours = { authorization: "Bearer s3cret" };

  test("only a public endpoint and its results are open to all", async () => {
    const location = async (name: string) =>
      (await call(name, { n: 1 }, { ...ours, prefer: "respond-async" })).headers.get("location") ?? "";
    await textOf(call("inspect-head", {}));
    await textOf(call("model-head", { n: 1 }, ours));
    expect([200, 202]).toContain((await server.fetch(await location("inspect-head"))).status);
    for (const path of [
      "/v1/serve/model-head",
      "/v1/serve/missing",
      "/my_api",
      await location("model-head"),
    ]) {
      await problemOf(server.fetch(path), 401, "unauthorized");
    }
    await problemOf(server.send("POST", "/v1/endpoints/inspect-head/lease"), 401, "unauthorized");
  });

  test("a pipeline sees a caller's own credentials, but never our token", async () => {
    expect(await textOf(call("inspect-head", {}, ours))).not.toContain("authorization");
    expect(
      await textOf(call("inspect-head", {}, { authorization: `Basic ${btoa("me:s3cret")}` })),
    ).not.toContain("Basic");
    expect(await textOf(call("inspect-head", {}, { authorization: "Bearer mine" }))).toContain("Bearer mine");
  });
});

describe("the stock Worker", () => {
  const server = useServer();

  test.each(["hello", "hello-queued"])("serves %s", async (name) => {
    const response = await server.send("POST", `/v1/serve/${name}`, { foo: "hello", bar: 3 });
    expect(response.headers.get("content-type")).toBe("application/json");
    expect(await textOf(response)).toBe('{"fooLength":5}');
  });
});
