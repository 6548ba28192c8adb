import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { Upstream } from "../support/upstream.ts";
import { expectedWithFaults, faultOptions, faults, respondWithFaults } from "./faults.ts";
import { inEachRuntime } from "./runtimes.ts";
import { errorBody, idRows, startUpstream, status } from "./support.ts";

type Id = { id: number };

inEachRuntime((run) => {
  test.each([{ handlingStrategy: "basic" }, { handlingStrategy: "advanced" }, { concurrency: 3 }])(
    "ten rows give ten parsed rows, in order, with %j",
    async (options) => {
      const upstream = await startUpstream((request) => ({ twice: request.json<Id>().id * 2 }));
      const rows = await run({ url: upstream.url, output: "twice INT", ...options }, idRows(10));
      expect(rows).toEqual(idRows(10).map(({ id }) => ({ id, output: { twice: id * 2 }, error: null })));
    },
  );

  test("no input gives no output and no call", async () => {
    const upstream = await startUpstream(() => 1);
    expect(await run({ url: upstream.url }, [])).toEqual([]);
    expect(upstream.received).toEqual([]);
  });

  test("whatever the upstream does to a row, it keeps its place with an output or an error", async () => {
    const upstream = await startUpstream(respondWithFaults);
    const rows = await run({ url: upstream.url, ...faultOptions }, idRows(faults.length * 2));
    expect(rows).toMatchObject(expectedWithFaults(faults.length * 2));
    expect(Math.max(...rows.map((row) => errorBody(row).length))).toBe(64 * 1024);
    expect(rows.map(errorBody)).toContain("<html>Sign in</html>");
  });

  test("a refused connection is a network error", async () => {
    const gone = await new Upstream(() => 1).start();
    const { url } = gone;
    await gone.stop();
    expect(await run({ url, backoffMs: 1 }, idRows(1))).toMatchObject([
      { output: null, error: { kind: "network", status: null, response: null, attempts: 5 } },
    ]);
  });

  test("a stall, before the headers or after them, times out and is cancelled", async () => {
    const upstream = await startUpstream(
      (request, raw) => void (request.json<Id>().id % 2 && raw.write("[")),
    );
    const rows = await run({ url: upstream.url, timeoutMs: 100, maxAttempts: 1 }, idRows(8));
    expect(rows).toMatchObject(idRows(8).map(({ id }) => ({ id, output: null, error: { kind: "timeout" } })));
    await expect.poll(() => upstream.received.filter(({ ended }) => !ended)).toEqual([]);
  });

  test("each call has its own timeout, whenever it starts", async () => {
    const upstream = await startUpstream((request) =>
      request.json<Id>().id === 1 ? sleep(100, 1) : undefined,
    );
    const startedAt = performance.now();
    await run({ url: upstream.url, concurrency: 2, timeoutMs: 500, maxAttempts: 1 }, idRows(3));
    // The last starts at least 100 ms after the first, and must outlive it.
    expect(performance.now() - startedAt).toBeGreaterThan(590);
  });

  test.each([
    [undefined, ['{"n":1,"s":{"a":"é"},"l":[1]}', '{"n":null,"s":null,"l":null}']],
    ["n", ['{"n":1}']],
    ["s", ['{"a":"é"}']],
    ["l", ["[1]"]],
  ])("inputCol %s sends %j", async (inputCol, bodies) => {
    const upstream = await startUpstream(() => 1);
    const options = { url: upstream.url, schema: "n INT, s STRUCT<a: STRING>, l ARRAY<INT>", concurrency: 1 };
    const rows = await run({ ...options, inputCol }, [{ n: 1, s: { a: "é" }, l: [1] }, {}]);
    expect(upstream.received.map(({ body }) => body.toString())).toEqual(bodies);
    expect(upstream.received[0]?.headers["content-type"]).toBe("application/json");
    expect(rows[1]).toMatchObject({ output: inputCol ? null : "1", error: null });
  });

  test.each([
    ["string", Buffer.from("größe"), { output: "größe" }],
    [
      "string",
      Buffer.of(0x61, 0xff),
      { error: { kind: "parse", message: expect.stringContaining('"binary"') } },
    ],
    ["binary", Buffer.of(0, 255, 1), { output: "AP8B" }],
    ["ARRAY<DOUBLE>", Buffer.from("[1.5, 2]"), { output: [1.5, 2] }],
    ["DECIMAL(20,0)", Buffer.from("12"), { output: 12 }],
    [
      { type: "struct", fields: [{ name: "a", type: "date" }] },
      Buffer.from('{"a":"2001/01/31"}'),
      { output: { a: "2001-01-31" } },
    ],
  ])("reads a reply as %j", async (output, body, expected) => {
    const upstream = await startUpstream(() => new Response(body));
    expect(await run({ url: upstream.url, output }, idRows(1))).toMatchObject([expected]);
  });

  test("a slow row does not stall the others, until 16 times concurrency wait behind it", async () => {
    const held = Promise.withResolvers<string>();
    const upstream = await startUpstream((request) => (request.json<Id>().id === 0 ? held.promise : "quick"));
    const running = run({ url: upstream.url, concurrency: 2 }, idRows(100));
    await expect.poll(() => upstream.received.filter(({ ended }) => ended).length).toBe(32);
    // Another whole run takes long enough for a 34th call to have come, were there one.
    await run({ url: (await startUpstream(() => 1)).url, concurrency: 1 }, idRows(10));
    expect(upstream.received).toHaveLength(33);
    held.resolve("slow");
    expect((await running).map(({ output }) => output)).toEqual(['"slow"', ...Array(99).fill('"quick"')]);
    expect(upstream.mostAtOnce).toBe(2);
  });

  test("concurrency 1 is strictly serial, retries included", async () => {
    const upstream = await startUpstream(({ number }) => (number % 2 ? status(500) : 1));
    await run({ url: upstream.url, concurrency: 1, backoffMs: 5 }, idRows(4));
    expect(upstream.received.map((request) => request.json().id)).toEqual([0, 0, 1, 1, 2, 2, 3, 3]);
    expect(upstream.mostAtOnce).toBe(1);
  });
});
