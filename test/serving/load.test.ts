import { Agent, request } from "node:http";
import { text } from "node:stream/consumers";
import { afterAll, expect, test } from "vitest";
import { modes, range, useServing } from "./support.ts";

const { server, seen, steer, untilQueued } = useServing();
const agent = new Agent({ keepAlive: true, maxFreeSockets: Number.POSITIVE_INFINITY });
afterAll(() => agent.destroy());

/** Lighter than `fetch`, and with a connection for each call in flight. */
function post(name: string, body: string): Promise<[status: number | undefined, body: string]> {
  return new Promise((resolve, reject) => {
    request(`${server.url}/v1/serve/${name}`, { method: "POST", agent }, (response) =>
      text(response).then((answer) => resolve([response.statusCode, answer]), reject),
    )
      .on("error", reject)
      .end(body);
  });
}

/** Seven calls in a hundred are poisoned, each in its own way. */
const acts = ["throw", "bad-value", "break-stream", "break-batch", "drop", "early", "garble"];

async function callAndCheck(name: string, n: number): Promise<string | undefined> {
  const act = acts[n % 100];
  const [status, body] = await post(name, act === "garble" ? `{"n":"x${n}"}` : JSON.stringify({ n, act }));
  const isOwn =
    act === undefined
      ? status === 200 && body === JSON.stringify({ n, twice: 2 * n })
      : act === "early"
        ? status === 203 && body === JSON.stringify({ early: n })
        : act === "garble"
          ? status === 400 && body.includes(`x${n}\\"`)
          : status === (act === "drop" ? 204 : 500);
  return isOwn ? undefined : `${n} (${act}) got ${status} ${body}`;
}

test.each(modes)("10,000 callers at once each get their own answer in %s mode", async (mode) => {
  await steer("shut");
  const calls: Promise<string | undefined>[] = [];
  // In waves, since the kernel drops connections that come faster than they are accepted.
  for (const wave of range(5)) {
    calls.push(...range(2000).map((n) => callAndCheck(`model-${mode}`, 2000 * wave + n)));
    await expect.poll(async () => (await seen()).requests).toBe(calls.length);
  }
  await steer("open");
  expect((await Promise.all(calls)).filter(Boolean).slice(0, 5)).toEqual([]);
  await untilQueued(`model-${mode}`, 0);
});

test.each(["distributed", "head"])(
  "a queue that restarts under load loses no caller in %s mode",
  async (mode) => {
    const name = `model-${mode}`;
    await steer("shut");
    const held = range(300).map((n) => callAndCheck(name, n + 7));
    await expect.poll(async () => (await seen()).requests).toBe(300);
    await steer("crash");
    await steer("open");

    let isCrashing = true;
    const steady = range(32).map(async (client) => {
      for (let n = client * 1_000_000; isCrashing; n++) expect(await callAndCheck(name, n)).toBeUndefined();
    });
    for (const _ of range(3)) {
      const { requests } = await seen();
      await expect.poll(async () => (await seen()).requests).toBeGreaterThan(requests + 100);
      await steer("crash");
    }
    isCrashing = false;
    await Promise.all(steady);
    expect((await Promise.all(held)).filter(Boolean)).toEqual([]);
  },
);
