import { expect, test } from "vitest";
import { jsonOf, problemOf, rowsOf, textOf } from "../support/harness.ts";
import { modes, useServing } from "./support.ts";

const { server, call, define, lease, reply, steer } = useServing();
const prefer = { prefer: "wait=5, respond-async" };
const hour = 3_600_000;

async function submit(name: string, body: unknown): Promise<string> {
  const response = await call(name, body, prefer);
  await textOf(response, 202);
  return response.headers.get("location") ?? "";
}

async function resultOf(location: string): Promise<Response> {
  await expect.poll(async () => (await server.fetch(location)).status).not.toBe(202);
  return server.fetch(location);
}

test.each(modes)("a call in %s mode is pending, and then has its reply or its fault", async (mode) => {
  const name = `model-${mode}`;
  await steer("shut");
  const location = await submit(name, { n: 2 });
  expect(location).toMatch(new RegExp(`^/v1/endpoints/${name}/results/`));
  expect(await jsonOf(server.fetch(location), 202)).toMatchObject({ state: "pending" });
  await steer("open");
  expect(await jsonOf(resultOf(location))).toEqual({ n: 2, twice: 4 });
  await problemOf(resultOf(await submit(name, { n: 1, act: "throw" })), 500, "stage_failed");
  await textOf(resultOf(await submit(name, { n: 1, act: "drop" })), 204);
  await problemOf(resultOf(await submit(`hasty-${mode}`, { n: 1, act: "hang" })), 504, "timed_out");
});

test("a call that cannot be taken is refused at once", async () => {
  await define("tiny", { maxQueued: 1 });
  await problemOf(call("model-head", "{", prefer), 400, "truncated_body");
  await problemOf(call("tiny", new Uint8Array((1 << 20) + 1), prefer), 413, "body_too_large");
  await submit("tiny", new Uint8Array(1 << 20));
  await problemOf(call("tiny", "", prefer), 429, "queue_full");
  await problemOf(server.fetch(`/v1/endpoints/tiny/results/0-${crypto.randomUUID()}`), 404, "not_found");
  await problemOf(server.fetch("/v1/endpoints/tiny/results/guess"), 404, "not_found");
});

test("a call outlives timeoutMs, which is only how long a caller waits", async () => {
  await define("slow", { schema: "n INT", timeoutMs: 10 });
  const location = await submit("slow", { n: 1 });
  await problemOf(call("slow", { n: 2 }), 504, "timed_out");
  const rows = await lease("slow");
  await reply(
    "slow",
    rows.map(({ _id, n }) => ({ _id, reply: n })),
  );
  expect(await jsonOf(resultOf(location))).toEqual({ reply: 1 });
});

test("a result of several megabytes is kept whole", async () => {
  expect(await textOf(resultOf(await submit("repeat", { n: 1_000_000 })))).toBe("abc".repeat(1_000_000));
});

test("calls, attempts and results survive a kill, and a pipeline goes on by itself", async () => {
  await define("durable", { schema: "n INT", maxAttempts: 1 });
  const [done, spent, waiting] = [
    await submit("durable", { n: 1 }),
    await submit("durable", { n: 2 }),
    await submit("durable", { n: 3 }),
  ];
  const [first] = await lease("durable", "maxRows=2");
  await reply("durable", { _id: first?._id, reply: "first", status: 201 });
  await steer("shut");
  await submit("gated-log", { n: 4, act: "resumed" });

  await server.restart();
  expect(await textOf(server.fetch(done), 201)).toBe("first");
  await problemOf(server.fetch(spent), 500, "executor_failed");
  await textOf(server.fetch(waiting), 202);
  const rows = await lease("durable");
  expect(rows).toMatchObject([{ n: 3 }]);
  await reply("durable", { _id: rows[0]?._id, reply: "third" });
  expect(await textOf(server.fetch(waiting))).toBe("third");
  await expect
    .poll(() => rowsOf(server.fetch("/v1/topics/calls/rows")))
    .toMatchObject([{ n: 4, act: "resumed" }]);
});

test("a result is kept for 24 hours, and then deleted", async () => {
  const location = await submit("model-head", { n: 1 });
  await textOf(resultOf(location));
  await textOf(server.send("POST", `/test/age/${23 * hour}`));
  await textOf(server.fetch(location));
  expect(await jsonOf(server.send("POST", `/test/age/${hour}`))).toEqual({ left: 0 });
  await problemOf(server.fetch(location), 404, "not_found");
});
