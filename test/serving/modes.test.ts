import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { jsonOf, problemOf, rowsOf, textOf } from "../support/harness.ts";
import { modes, range, useServing } from "./support.ts";

const { server, call, seen, steer, untilQueued } = useServing({
  vars: { EDGEFRAME_OPEN: "1", GREETING: "hei" },
});

describe.each(modes)("in %s mode", (mode) => {
  const model = (body: unknown) => call(`model-${mode}`, body);

  test("callers in a row and callers at once each get their own answer", async () => {
    const check = async (n: number) => expect(await jsonOf(model({ n }))).toEqual({ n, twice: 2 * n });
    for (const n of range(5)) await check(n);
    await Promise.all(range(100).map(check));
  });

  test("a body that does not parse is a 400 that names the cause", async () => {
    await problemOf(model("not json"), 400, "invalid_json");
    expect(await problemOf(model({ n: "many" }), 400, "wrong_type")).toMatchObject({ field: "n" });
    expect(await jsonOf(call(`full-${mode}`, { n: 1, act: "a" }))).toEqual({ n: 1, act: "a" });
    await problemOf(call(`full-${mode}`, { n: 1, atc: "a" }), 400, "missing_value");
  });

  test.each(["throw", "bad-value", "break-stream", "break-batch"])(
    "%s is a 500 that hides its cause",
    async (act) => {
      const problem = await problemOf(model({ n: 1, act }), 500, "stage_failed");
      expect(JSON.stringify(problem)).not.toMatch(/secret|\.[jt]s/);
    },
  );

  test("a filtered row is a 204, and a stage can reply early", async () => {
    expect(await textOf(model({ n: 1, act: "drop" }), 204)).toBe("");
    expect(await jsonOf(model({ n: 7, act: "early" }), 203)).toEqual({ early: 7 });
  });

  test("a kept row goes on after its early reply", async () => {
    await steer("shut");
    expect(await textOf(call(`acknowledge-${mode}`, { n: 1 }), 202)).toBe("taken");
    expect((await seen()).finished).toBe(0);
    await steer("open");
    await expect.poll(async () => (await seen()).finished).toBe(1);
  });

  test("a stage that hangs is a 504, is told to stop, and does not block the endpoint", async () => {
    const { aborted } = await seen();
    await problemOf(call(`hasty-${mode}`, { n: 1, act: "hang" }), 504, "timed_out");
    await expect.poll(async () => (await seen()).aborted).toBe(aborted + 1);
    await expect.poll(async () => (await call(`hasty-${mode}`, { n: 2 })).status).toBe(200);
  });

  test("a binary schema takes the raw body, up to the limit", async () => {
    expect(await jsonOf(call(`length-${mode}`, new Uint8Array(279_186)))).toEqual({ length: 279_186 });
    const largest = Buffer.alloc(8 << 20, "0123456");
    const mirrored = await call(`mirror-${mode}`, largest);
    expect(mirrored.headers.get("content-type")).toBe("application/octet-stream");
    expect(largest.equals(await mirrored.bytes())).toBe(true);
    await problemOf(call(`length-${mode}`, new Uint8Array(largest.length + 1)), 413, "body_too_large");
  });

  test("of several rows that come of one request, the first replies, with its status and headers", async () => {
    const [peru, none] = await Promise.all(
      [["XX", "PE", "NO"], ["XX"]].map((codes) => call(`words-${mode}`, { codes })),
    );
    expect([peru?.status, peru?.headers.get("x-code"), await peru?.text()]).toEqual([201, "PE", "Peru"]);
    expect(none?.status).toBe(204);
  });

  test("a pipeline reaches the method, path, headers and bindings, and a GET's query is the row", async () => {
    const path = `/v1/serve/inspect-${mode}/below/it?q=a+b`;
    const row = await jsonOf(server.fetch(path, { headers: { "x-trace": "7" } }));
    expect(row).toMatchObject({
      q: "a b",
      binding: "hei",
      _id: expect.stringMatching(/^\d-/),
      _request: {
        requestLine: { method: "GET", uri: server.url + path },
        headers: expect.arrayContaining([{ name: "x-trace", value: "7" }]),
        entity: null,
      },
    });
  });

  test("a gzipped body is read", async () => {
    const response = call(`model-${mode}`, gzipSync('{"n":4}'), { "content-encoding": "gzip" });
    expect(await jsonOf(response)).toEqual({ n: 4, twice: 8 });
  });

  test("appendTo makes each row durable once, and a row that the topic refuses fails alone", async () => {
    const responses = await Promise.all(
      [1, 2 ** 40, 2, 3].map((n) => call(`logged-${mode}`, { n, act: mode })),
    );
    expect(responses.map(({ status }) => status)).toEqual([200, 500, 200, 200]);
    const rows = (await rowsOf(server.fetch("/v1/topics/calls/rows"))).filter((row) => row.act === mode);
    expect(rows.map((row) => row.n).sort()).toEqual([1, 2, 3]);
  });
});

describe("batching", () => {
  /** Holds one request in the model, queues more behind it, and lets them all go. */
  async function behindOne(name: string, count: number, meanwhile = async () => {}) {
    await steer("shut");
    const first = call(name, { n: -1 });
    await expect.poll(async () => (await seen()).batches).toEqual([1]);
    const rest = range(count).map((n) => call(name, { n }));
    await untilQueued(name, count + 1);
    await meanwhile();
    await steer("open");
    await Promise.all([first, ...rest].map((response) => textOf(response)));
    return (await seen()).batches;
  }

  test("an idle pipeline takes a request alone, and then all that has piled up", async () => {
    expect(await behindOne("model-head", 50)).toEqual([1, 50]);
  });

  test("a batch stays within maxBatchSize, and a full queue is a 429 with Retry-After", async () => {
    const batches = await behindOne("small", 9, async () => {
      const refused = await call("small", { n: 10 });
      expect(refused.headers.get("retry-after")).toBe("1");
      await problemOf(refused, 429, "queue_full");
    });
    expect(batches).toEqual([1, 4, 4, 1]);
  });

  test("maxWaitMs holds a batch until it is full, or until the time is up", async () => {
    await steer("shut");
    await steer("open");
    const early = [call("patient", { n: 1 }), call("patient", { n: 2 })];
    await untilQueued("patient", 2);
    expect((await seen()).batches).toEqual([]);
    await Promise.all([...early, call("patient", { n: 3 })].map((response) => textOf(response)));
    await textOf(call("brief", { n: 4 }));
    expect((await seen()).batches).toEqual([3, 1]);
  });

  test("rows find their requests again after a batcher, and a group that fails takes only its own", async () => {
    const sent = [1, 2, 3, 4, 5, 13];
    const responses = await Promise.all(sent.map((n) => call("grouped", { n })));
    expect(responses.map(({ status }) => status).sort()).toEqual([200, 200, 200, 200, 500, 500]);
    expect(responses.at(-1)?.status).toBe(500);
    for (const [index, response] of responses.entries()) {
      if (response.ok)
        expect(await response.json()).toEqual({
          n: sent[index],
          act: expect.stringContaining(`${sent[index]}`),
        });
    }
  });

  test("a refusal does not wait for the requests that came with it", async () => {
    await steer("shut");
    const calls = range(20).map((n) => call("model-head", n % 2 ? { n } : "{"));
    await Promise.all(calls.filter((_, n) => n % 2 === 0).map((response) => textOf(response, 400)));
    await steer("open");
    await Promise.all(calls.filter((_, n) => n % 2).map((response) => textOf(response)));
  });
});

test("an endpoint answers at and below its own path, and not beside it", async () => {
  expect(await jsonOf(server.send("PUT", "/my_api", { n: 1 }))).toEqual({ n: 1, twice: 2 });
  expect(await jsonOf(server.fetch("/my_api/v2?n=2"))).toEqual({ n: 2, twice: 4 });
  await problemOf(server.fetch("/my_api2?n=2"), 404, "not_found");
});
