import { describe, expect, test } from "vitest";
import { jsonOf, problemOf, type Row, rowsOf, textOf, useServer } from "../support/harness.ts";
import { newTopic, numbered, TestTopic } from "../support/topics.ts";

describe("over HTTP", () => {
  const server = useServer();

  test("a topic reads back with its name, every default and its offsets", async () => {
    const topic = await newTopic(server);
    expect(await jsonOf(topic.send("GET", ""))).toEqual({
      name: topic.name,
      id: expect.stringMatching(/^[0-9a-f]{32}$/),
      schema: { type: "struct", fields: [{ name: "n", type: "integer", nullable: true, metadata: {} }] },
      ddl: "n INT",
      partitions: 1,
      key: null,
      retention: { seconds: null, bytes: null },
      mode: "failfast",
      unknownFields: "error",
      dateOrder: null,
      epochUnit: null,
      offsets: [{ partition: 0, start: 0, end: 0, bytes: 0 }],
    });
  });

  test("what reads back can be sent again as it is, also under another name", async () => {
    const topic = await newTopic(server, {
      schema: "n INT NOT NULL COMMENT 'a count', `odd name` MAP<STRING, ARRAY<DATE>>",
      partitions: 3,
      key: "n",
      retention: { bytes: 1e6 },
      epochUnit: "ms",
    });
    const described = await jsonOf(topic.send("GET", ""));
    const { id, offsets, ...shown } = described;
    expect(await jsonOf(topic.send("PUT", "", described))).toEqual(shown);
    expect(await jsonOf(server.send("PUT", "/v1/topics/copy", described), 201)).toEqual({
      ...shown,
      name: "copy",
    });
    const edited = { ...described, ddl: `${described.ddl}, more INT` };
    expect(await problemOf(topic.send("PUT", "", edited), 400, "invalid_option")).toMatchObject({
      field: "ddl",
    });
  });

  test("it can also when the schema says more than DDL does", async () => {
    const type = { type: "array", elementType: "integer", containsNull: false };
    const topic = await newTopic(server, {
      schema: { type: "struct", fields: [{ name: "a", type, nullable: true }] },
    });
    await textOf(topic.send("PUT", "", await jsonOf(topic.send("GET", ""))));
  });

  test.each<[string, Uint8Array, string, string]>([
    ["UTF-16", Buffer.from('\ufeff{"schema": "`é` INT"}', "utf16le"), "", "é"],
    [
      "a named charset",
      Buffer.from('{"schema": "`é` INT"}', "latin1"),
      "application/json; charset=latin1",
      "é",
    ],
    ["an escaped pair", Buffer.from('{"schema": "`\\ud83d\\uDE00` INT"}'), "", "😀"],
    ["an escaped backslash", Buffer.from('{"schema": "`\\\\ud83d` INT"}'), "", "\\ud83d"],
  ])("a definition with %s keeps its text", async (_, body, type, name) => {
    const reply = new TestTopic(server).send("PUT", "", body, { "content-type": type });
    expect(await jsonOf(reply, 201)).toMatchObject({ schema: { fields: [{ name }] } });
  });

  test.each([
    ["Latin-1", "é"],
    ["a lone high surrogate", "\\ud83d"],
    ["a lone low surrogate", "\\uDE00\\ud83d\\ude00"],
  ])("a definition with %s is refused", async (_, name) => {
    const body = Buffer.from(`{"schema": "\`${name}\` INT"}`, "latin1");
    await problemOf(new TestTopic(server).send("PUT", "", body), 400, "invalid_encoding");
  });

  test("of many PUTs at once, one creates", async () => {
    const topic = new TestTopic(server);
    const replies = await Promise.all(numbered(0, 10).map(() => topic.send("PUT", "", { schema: "n INT" })));
    expect(replies.map(({ status }) => status).sort()).toEqual([...Array(9).fill(200), 201]);
  });

  test("topics are listed by name until they are deleted", async () => {
    const names = async () => {
      const { topics } = await jsonOf<{ topics: Row[] }>(server.fetch("/v1/topics"));
      return topics.map(({ name }) => String(name)).filter((name) => name.startsWith("list."));
    };
    for (const name of ["list.b", "list.a"])
      await textOf(server.send("PUT", `/v1/topics/${name}`, { schema: "n INT" }), 201);
    expect(await names()).toEqual(["list.a", "list.b"]);
    await textOf(server.send("DELETE", "/v1/topics/list.a"), 204);
    expect(await names()).toEqual(["list.b"]);
    await problemOf(server.send("DELETE", "/v1/topics/list.a"), 404, "not_found");
    await problemOf(server.fetch("/v1/topics/list.a/rows"), 404, "not_found");
  });

  test.each([
    [
      { schema: "n INT", partition: 2 },
      "invalid_option",
      'no option "partition". The options are schema, partitions',
    ],
    [{ shema: "n INT" }, "invalid_option", 'no option "shema"'],
    [{}, "invalid_option", '"schema": a value is needed'],
    [
      { schema: "n INT", retention: { days: 1 } },
      "invalid_option",
      '"retention.days". The options are seconds, bytes',
    ],
    [{ schema: "n INT", partitions: 257 }, "invalid_option", "256"],
    [{ schema: "n INT", partitions: "2" }, "invalid_option", '"partitions"'],
    [{ schema: "n INT", mode: "lenient" }, "invalid_option", "dropmalformed"],
    [{ schema: "n INT", key: "m" }, "unknown_column", '"m"'],
    [{ schema: "n ARRAY<INT>", key: "n" }, "invalid_option", "single value"],
    [{ schema: "n INTT" }, "invalid_schema", "INTT"],
    [[], "invalid_option", "object"],
    ['{"schema":', "invalid_json", "JSON"],
  ])("%j is refused", async (body, code, words) => {
    expect((await problemOf(server.send("PUT", "/v1/topics/bad", body), 400, code)).detail).toContain(words);
    await problemOf(server.fetch("/v1/topics/bad"), 404, "not_found");
  });

  test.each(["-a", "a%20b", "a".repeat(129)])("%s cannot be a name", async (name) => {
    await problemOf(server.send("PUT", `/v1/topics/${name}`, { schema: "n INT" }), 400, "invalid_name");
  });

  test.each([
    [{ partitions: 2 }, "partitions"],
    [{ key: "a" }, "key"],
    [{ schema: "a BIGINT, b STRING" }, "a"],
    [{ schema: "a INT" }, "b"],
    [{ schema: "b STRING, a INT" }, "a"],
    [{ schema: "a INT, b STRING NOT NULL" }, "b"],
    [{ schema: "a INT, b STRING, c INT NOT NULL" }, "c"],
  ])("the change %j is a conflict", async (change, field) => {
    const schema = "a INT, b STRING";
    const topic = await newTopic(server, { schema });
    expect(
      await problemOf(topic.send("PUT", "", { schema, ...change }), 409, "incompatible_change"),
    ).toMatchObject({ field });
  });

  test("a schema is inferred from rows", async () => {
    const inferred = await jsonOf(
      server.send("POST", "/v1/infer", '{"a":1,"b":"2001-01-31"}\n{"c":1.5,"a":null}'),
    );
    expect(inferred.ddl).toBe("a BIGINT, b DATE, c DOUBLE");
    await newTopic(server, { schema: inferred.schema });
    await problemOf(server.send("POST", "/v1/infer", ""), 400, "no_rows");
  });
});

describe("in code", () => {
  const vars = (schema: string) => ({ EDGEFRAME_TOKEN: "t", CLICKS_SCHEMA: schema });
  const server = useServer({ entry: "test/worker/entries/custom-app.ts", vars: vars("user STRING") });
  const send = (method: string, path: string, body?: unknown) =>
    server.send(method, `/data${path}`, body, { authorization: "Bearer t" });

  test("every route is below the base path", async () => {
    await textOf(server.fetch("/data/healthz"));
    await problemOf(
      server.send("GET", "/v1/topics", undefined, { authorization: "Bearer t" }),
      404,
      "not_found",
    );
  });

  test("a user's route needs the token unless it is public", async () => {
    expect(await textOf(server.fetch("/data/hello/you"))).toBe("Hello, you");
    await problemOf(server.fetch("/data/refuse"), 401, "unauthorized");
    await problemOf(send("GET", "/refuse"), 404, "not_found");
  });

  test("an unexpected error keeps its text from the caller", async () => {
    expect(JSON.stringify(await problemOf(send("GET", "/crash"), 500, "internal"))).not.toContain("secret");
  });

  test("topics are listed, and cannot be changed over HTTP", async () => {
    expect(await jsonOf(send("GET", "/v1/topics"))).toMatchObject({
      topics: [
        { name: "built", ddl: "n INT NOT NULL" },
        { name: "clicks", partitions: 2 },
      ],
    });
    await problemOf(send("PUT", "/v1/topics/built", { schema: "n INT NOT NULL" }), 409, "defined_in_code");
    await problemOf(send("DELETE", "/v1/topics/built"), 409, "defined_in_code");
  });

  test("a deployment may add a column or be rolled back, but not change a type", async () => {
    await textOf(send("POST", "/v1/topics/clicks/rows", { user: "ann" }));
    for (const schema of ["user STRING, page STRING", "user STRING"]) {
      await server.restart({ vars: vars(schema) });
      expect(await rowsOf(send("GET", "/v1/topics/clicks/rows"))).toEqual([{ user: "ann", page: null }]);
    }
    await server.restart({ vars: vars("user INT") });
    await problemOf(send("GET", "/v1/topics/clicks/rows"), 409, "incompatible_change");
  });
});
