import { tableFromArrays, tableFromIPC, tableToIPC } from "apache-arrow";
import { describe, expect, test } from "vitest";
import { jsonOf, problemOf, textOf } from "../support/harness.ts";
import { range, useServing } from "./support.ts";

const { server, call, define, lease, reply, steer, untilQueued } = useServing();
const schema = "n INT";
const arrow = "application/vnd.apache.arrow.stream";
const post = (path: string, body?: unknown, headers?: Record<string, string>) =>
  server.send("POST", `/v1/endpoints/${path}`, body, headers);

describe("leases", () => {
  test("give the id, the request and the schema's fields, and are 204 when there is no work", async () => {
    await define("basic", { schema });
    await textOf(post("basic/lease"), 204);
    await textOf(post("basic/lease?waitMs=20"), 204);
    const answer = call("basic/x?y", '{"n":1}');
    const [row] = await lease("basic");
    expect(Object.keys(row ?? {})).toEqual(["_id", "_request", "n"]);
    expect(row).toMatchObject({
      n: 1,
      _request: {
        requestLine: { uri: `${server.url}/v1/serve/basic/x?y` },
        entity: { content: btoa('{"n":1}') },
      },
    });
    await textOf(post("basic/lease"), 204);
    expect(await reply("basic", { ...row, reply: "one" })).toEqual({ delivered: 1, unknown: 0 });
    expect(await textOf(answer)).toBe("one");
  });

  test("wait on every partition, and replies find theirs in any order", async () => {
    await define("spread", { schema, partitions: 4 });
    const leased = [];
    const answers = [];
    for (const n of range(8)) {
      const waiting = lease("spread");
      answers.push(jsonOf(call("spread", { n })));
      leased.push(...(await waiting));
    }
    expect(new Set(leased.map((row) => row._id[0])).size).toBe(4);
    const rows = leased.reverse().map(({ _id, n }) => ({ _id, reply: { n } }));
    expect(await reply("spread", rows)).toEqual({ delivered: 8, unknown: 0 });
    expect(await Promise.all(answers)).toEqual(range(8).map((n) => ({ n })));
  });

  test("stay within maxRows and maxBatchSize, and a slow row holds up no other", async () => {
    await define("sized", { schema, maxBatchSize: 4 });
    const answers = range(7).map((n) => textOf(call("sized", { n })));
    await untilQueued("sized", 7);
    const leases = [
      await lease("sized", "maxRows=2"),
      await lease("sized", "maxRows=9"),
      await lease("sized"),
    ];
    expect(leases.map((rows) => rows.length)).toEqual([2, 4, 1]);
    for (const { _id, n } of leases.flat()) {
      await reply("sized", { _id, reply: `row ${n}` });
      expect(await answers[n]).toBe(`row ${n}`);
    }
  });

  test("that run out pass to another executor, and the first reply wins", async () => {
    await define("relay", { schema });
    const answer = textOf(call("relay", { n: 1 }));
    const [first] = await lease("relay", "waitMs=20000&leaseMs=20");
    const [second] = await lease("relay");
    expect(second).toEqual(first);
    const rows = [first?._id, second?._id, "no id", `9-${crypto.randomUUID()}`].map((_id, n) => ({
      _id,
      reply: `${n}`,
    }));
    expect(await reply("relay", rows)).toEqual({ delivered: 1, unknown: 3 });
    expect(await answer).toBe("0");
  });

  test("that run out maxAttempts times end in a 500", async () => {
    await define("doomed", { schema, maxAttempts: 2 });
    const answer = call("doomed", { n: 1 });
    for (const _ of range(2)) await lease("doomed", "waitMs=20000&leaseMs=10");
    expect(await problemOf(answer, 500, "executor_failed")).toMatchObject({ attempts: 2 });
    await textOf(post("doomed/lease"), 204);
  });

  test("give a request again, with its id, after the queue restarts", async () => {
    await define("phoenix", { schema });
    const answer = textOf(call("phoenix", { n: 1 }));
    const [before] = await lease("phoenix");
    const waiting = lease("phoenix");
    await steer("crash");
    expect(await waiting).toEqual([before]);
    await reply("phoenix", { _id: before?._id, reply: "risen" });
    expect(await answer).toBe("risen");
  });

  test("are refused where a pipeline answers, and with a misspelt option", async () => {
    await problemOf(post("model-head/lease"), 409, "no_executors");
    await problemOf(post("basic/lease?waitms=1"), 400, "invalid_option");
  });
});

describe("replies", () => {
  const json = "application/json";
  const response =
    '"response":{"statusLine":{"statusCode":302},"headers":[{"name":"content-type","value":"a/b"}],"entity":{"content":"aGk="}}';

  test("go out by their JSON type, row by row", async () => {
    const cases = [
      ['"reply":"h\\u00e9"', 200, "text/plain; charset=utf-8", "hé"],
      ['"reply":"{}"', 200, "text/plain; charset=utf-8", "{}"],
      ['"reply":{"big":12345678901234567890},"status":201', 201, json, '{"big":12345678901234567890}'],
      ['"reply":[1,2]', 200, json, "[1,2]"],
      ['"reply":12', 200, json, '{"reply":12}'],
      ['"reply":false', 200, json, '{"reply":false}'],
      ['"reply":null', 200, null, ""],
      ['"status":204', 204, null, ""],
      [response, 302, "a/b", "hi"],
    ] as const;
    await define("typed", { schema });
    const answers = cases.map((_, n) => server.fetch(`/v1/serve/typed?n=${n}`, { redirect: "manual" }));
    await untilQueued("typed", cases.length);
    await reply(
      "typed",
      (await lease("typed")).map(({ _id, n }) => `{"_id":"${_id}",${cases[n]?.[0]}}`).join("\n"),
    );
    const got = (await Promise.all(answers)).map(async (one) => [
      one.status,
      one.headers.get("content-type"),
      await one.text(),
    ]);
    expect(await Promise.all(got)).toEqual(cases.map((one) => one.slice(1)));
  });

  test("and leases can be Arrow", async () => {
    await define("arrow", { schema });
    const answers = range(3).map((n) => jsonOf(call("arrow", { n })));
    await untilQueued("arrow", 3);
    const rows = tableFromIPC(
      await (await post("arrow/lease", undefined, { accept: arrow })).bytes(),
    ).toArray();
    const replies = tableFromArrays({
      _id: rows.map((row) => row._id),
      reply: Float64Array.from(rows, (row) => row.n / 2),
    });
    expect(await jsonOf(post("arrow/replies", tableToIPC(replies), { "content-type": arrow }))).toMatchObject(
      { delivered: 3 },
    );
    expect(await Promise.all(answers)).toEqual([{ reply: 0 }, { reply: 0.5 }, { reply: 1 }]);
  });

  test("with a bad row are refused whole, and the request still waits", async () => {
    await define("picky", { schema });
    const answer = textOf(call("picky", { n: 1 }));
    const _id = (await lease("picky"))[0]?._id;
    const refuse = (row: object, code: string) =>
      problemOf(post("picky/replies", [{ _id, reply: "no" }, row]), 400, code);
    expect(await refuse({ _id, status: 99 }, "invalid_value")).toMatchObject({ row: 2, field: "status" });
    await refuse({ _id, response: { headers: [{ name: "a b", value: "" }] } }, "invalid_value");
    await refuse({ _id, replay: "typo" }, "unknown_field");
    await refuse({ reply: "whose?" }, "missing_value");
    await reply("picky", { _id, reply: "yes" });
    expect(await answer).toBe("yes");
  });
});

describe("with no executor", () => {
  test("a bad body is still a 400, and a good one a 504 that leaves the queue", async () => {
    await define("lonely", { schema, timeoutMs: 50 });
    await problemOf(call("lonely", { n: "x" }), 400, "wrong_type");
    await problemOf(call("lonely", { n: 1 }), 504, "timed_out");
    await textOf(post("lonely/lease"), 204);
  });

  test("a queue is bounded in bytes as well as in rows", async () => {
    await define("heavy", { schema: "bytes BINARY" });
    // Each row has the body twice: as its column, and in `_request`.
    const body = new Uint8Array(1 << 20);
    for (const _ of range(15)) await textOf(call("heavy", body, { prefer: "respond-async" }), 202);
    await problemOf(call("heavy", body), 429, "queue_full");
    const small = call("heavy", "x");
    await untilQueued("heavy", 16);
    await textOf(server.send("DELETE", "/v1/endpoints/heavy"), 204);
    await problemOf(small, 404, "not_found");
  });
});
