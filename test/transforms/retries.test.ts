import { expect, test } from "vitest";
import type { Upstream } from "../support/upstream.ts";
import { inEachRuntime } from "./runtimes.ts";
import { errorBody, idRows, startUpstream, status } from "./support.ts";

const quick = { backoffMs: 1 };

/** The time from each request to the next. */
function gaps({ received }: Upstream): number[] {
  return received.slice(1).map(({ at }, index) => at - (received[index]?.at ?? 0));
}

inEachRuntime((run) => {
  test.each([408, 429, 500, 503])(
    "%i three times and then 200 succeeds in four calls with one key",
    async (code) => {
      const upstream = await startUpstream(({ number }) => (number % 4 === 0 ? "done" : status(code)));
      const rows = await run({ url: upstream.url, concurrency: 1, ...quick }, idRows(2));
      expect(rows).toEqual([0, 1].map((id) => ({ id, output: '"done"', error: null })));
      const keys = upstream.received.map(({ headers }) => headers["idempotency-key"]);
      expect(keys).toEqual([...Array(4).fill(keys[0]), ...Array(4).fill(keys[4])]);
      expect(keys[0]).not.toBe(keys[4]);
    },
  );

  test.each([429, 503])("a constant %i ends after maxAttempts, with the last response", async (code) => {
    const upstream = await startUpstream(({ number }) => status(code, {}, `busy ${number}`));
    const rows = await run({ url: upstream.url, maxAttempts: 4, ...quick }, idRows(1));
    expect(rows).toMatchObject([{ output: null, error: { kind: "http", status: code, attempts: 4 } }]);
    expect(rows.map(errorBody)).toEqual(["busy 4"]);
  });

  test.each([
    ["a 404", {}, () => status(404), 1],
    ["a 404 in retryStatuses", { retryStatuses: [404] }, () => status(404), 5],
    ["a 503 under basic handling", { handlingStrategy: "basic" }, () => status(503), 1],
    ["a 429 for a spent capacity", {}, () => status(429, { "retry-after": "1" }, "CapacityLimitExceeded"), 1],
  ])("counts the attempts at %s", async (_, options, respond, attempts) => {
    const upstream = await startUpstream(respond);
    const [row] = await run({ url: upstream.url, ...quick, ...options }, idRows(1));
    expect(row?.error).toMatchObject({ kind: "http", attempts });
    expect(upstream.received).toHaveLength(attempts);
  });

  test("every 2xx is a success, and an empty one has no output", async () => {
    const codes = [200, 201, 202, 204, 206];
    const upstream = await startUpstream((request) => {
      const { id } = request.json<{ id: number }>();
      return status(id, {}, id === 204 ? null : "ok");
    });
    const rows = await run(
      { url: upstream.url },
      codes.map((id) => ({ id })),
    );
    expect(rows).toEqual(codes.map((id) => ({ id, output: id === 204 ? null : "ok", error: null })));
    expect(upstream.received).toHaveLength(codes.length);
  });

  test("the waits between attempts double", async () => {
    const upstream = await startUpstream(() => status(500));
    await run({ url: upstream.url, backoffMs: 20, maxAttempts: 4 }, idRows(1));
    // Jitter takes off up to a half.
    expect(gaps(upstream).map((gap, index) => gap >= 9 * 2 ** index)).toEqual([true, true, true]);
  });

  test("Retry-After is obeyed, in seconds or as a date on the upstream's own clock", async () => {
    const date = "Sun, 06 Nov 1994 08:49:37 GMT";
    const asks: Record<string, string>[] = [
      { "retry-after": "1" },
      { date, "retry-after": date.replace(":37", ":38") },
    ];
    const waits = asks.map(async (headers) => {
      const upstream = await startUpstream(({ number }) => (number === 1 ? status(503, headers) : "done"));
      await run({ url: upstream.url, ...quick }, idRows(1));
      return gaps(upstream)[0];
    });
    for (const wait of await Promise.all(waits)) expect(wait).toBeGreaterThan(990);
  });

  test.each([
    ["0", 60_000],
    ["Sun, 06 Nov 1994 08:49:37 GMT", 60_000],
    ["-1", 1],
    ["soon", 1],
  ])("Retry-After: %s still retries", async (value, backoffMs) => {
    const upstream = await startUpstream(({ number }) =>
      number === 1 ? status(429, { "retry-after": value }) : 7,
    );
    // The deadline would refuse a backoff of a minute, so a success shows that none was used.
    const rows = await run({ url: upstream.url, backoffMs, deadlineMs: 20_000 }, idRows(1));
    expect(rows).toEqual([{ id: 0, output: "7", error: null }]);
  });

  test("a wait that would pass deadlineMs is not begun", async () => {
    const upstream = await startUpstream(() => status(503, { "retry-after": "120" }));
    const [row] = await run({ url: upstream.url, deadlineMs: 30_000 }, idRows(1));
    expect(row?.error).toMatchObject({ kind: "http", status: 503, attempts: 1 });
  });

  test("deadlineMs cuts an attempt short", async () => {
    const upstream = await startUpstream(() => undefined);
    const [row] = await run({ url: upstream.url, deadlineMs: 100 }, idRows(1));
    expect(row?.error).toMatchObject({ kind: "timeout", attempts: 1 });
  });

  test("a 429 holds back the other rows too", async () => {
    const upstream = await startUpstream(({ number }) =>
      number === 1 ? status(429, { "retry-after": "0.3" }) : 7,
    );
    // With one attempt the refused row does not wait itself, so any wait is the run's.
    const rows = await run({ url: upstream.url, concurrency: 1, maxAttempts: 1 }, idRows(2));
    expect(rows.map(({ output }) => output)).toEqual([null, "7"]);
    expect(gaps(upstream)[0]).toBeGreaterThan(290);
  });

  test("follows a 202 to its Location, with the headers and no body", async () => {
    const replies = [status(202, { location: "/jobs/1" }), status(202), status(503), { score: 3 }];
    const upstream = await startUpstream(({ number }) => replies[number - 1]);
    const options = { url: upstream.url, headers: { "x-team": "a" }, output: "score INT", ...quick };
    const rows = await run({ ...options, poll: { intervalMs: 1 } }, idRows(1));
    expect(rows).toEqual([{ id: 0, output: { score: 3 }, error: null }]);
    const polls = upstream.received
      .slice(1)
      .map(({ method, target, headers }) => [method, target, headers["x-team"]]);
    expect(polls).toEqual(Array(3).fill(["GET", "/jobs/1", "a"]));
  });

  test.each([
    ["succeeded", { output: { status: "succeeded" }, error: null }],
    ["PartiallyCompleted", { output: { status: "PartiallyCompleted" }, error: null }],
    ["failed", { output: null, error: { kind: "http", status: 200 } }],
    ["running", { output: null, error: { kind: "timeout", message: expect.stringContaining("maxPolls") } }],
  ])("polls an Operation-Location that ends as %s", async (last, expected) => {
    const upstream = await startUpstream(({ number }) =>
      number === 1 ? status(202, { "operation-location": "/op" }) : { status: number < 4 ? "running" : last },
    );
    const poll = { intervalMs: 1, maxPolls: 3 };
    expect(await run({ url: upstream.url, output: "status STRING", poll }, idRows(1))).toMatchObject([
      expected,
    ]);
    expect(upstream.received).toHaveLength(4);
  });

  test("a poll goes to no other origin, and needs somewhere to go", async () => {
    const other = await startUpstream(() => "reached");
    const upstream = await startUpstream((request) =>
      status(202, request.json().id ? {} : { location: other.url }),
    );
    expect(await run({ url: upstream.url, poll: true }, idRows(2))).toMatchObject([
      { error: { kind: "request", message: expect.stringContaining("same origin") } },
      { error: { kind: "http", message: expect.stringContaining("no Location") } },
    ]);
    expect(other.received).toEqual([]);
  });
});
