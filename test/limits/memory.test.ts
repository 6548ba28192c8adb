// What an isolate may hold beside the bodies of requests.
import { once } from "node:events";
import { get, type IncomingMessage } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { problemOf, textOf, useServer } from "../support/harness.ts";
import { newTopic, numbered } from "../support/topics.ts";
import { Upstream } from "../support/upstream.ts";

const server = useServer();

/** A read whose client takes the headers and nothing more. */
async function stalledRead(path: string): Promise<IncomingMessage> {
  const [reply] = await once(get(server.url + path, { agent: false }), "response");
  onTestFinished(() => void reply.destroy());
  return reply;
}

test("large reads wait for room and then get 429, while small reads and appends go on", async () => {
  const [large, small] = [await newTopic(server, { schema: "s STRING" }), await newTopic(server)];
  // As JSON this is six times as long, and so more than a socket takes in unread.
  await large.append(`{"s":"${"\\u0001".repeat(1000)}"}`.repeat(4000));
  const replies = await Promise.all(Array.from({ length: 40 }, () => stalledRead(`${large.path}/rows`)));
  const byStatus = Object.groupBy(replies, ({ statusCode }) => String(statusCode));
  expect(Object.keys(byStatus)).toEqual(["200", "429"]);
  expect(byStatus[429]?.[0]?.headers["retry-after"]).toBe("1");
  await small.append({ n: 1 });
  expect(await small.rows()).toEqual([{ n: 1 }]);

  for (const reply of replies) reply.destroy();
  await expect.poll(() => large.rows("limit=1000")).toHaveLength(1000);
});

test("rows of many columns spread over many partitions, unless their headers alone would fill the isolate", async () => {
  const topicOf = (columns: number, type: string) =>
    newTopic(server, {
      schema: ["n INT", ...Array.from({ length: columns - 1 }, (_, index) => `c${index} ${type}`)].join(),
      partitions: 256,
      key: "n",
    });
  const widest = await topicOf(2000, "MAP<STRING, INT>");
  const refusal = await problemOf(widest.send("POST", "/rows", numbered(0, 256)), 413, "body_too_large");
  expect(refusal).toMatchObject({ outcome: "not-written", detail: expect.stringContaining("48 MiB") });

  const wide = await topicOf(200, "INT");
  const { offsets } = await wide.append(numbered(0, 15_000));
  expect(offsets.reduce((rows, { start, end }) => rows + end - start, 0)).toBe(15_000);
  const keys = (await wide.rows<{ n: number }>("columns=n&partition=7")).map(({ n }) => n);
  expect(keys).toEqual(keys.toSorted((a, b) => a - b));
  expect(keys).toHaveLength(offsets[7]?.end ?? -1);
});

test("runs of transforms whose readers have stalled share one allowance for their results", async () => {
  const reply = "\x01".repeat(512 * 1024);
  const upstream = await new Upstream(() => new Response(reply)).start();
  onTestFinished(() => upstream.stop());
  await textOf(server.send("PUT", "/v1/transforms/large", { url: upstream.url, concurrency: 2 }), 201);
  const runs = 8;
  const started = Array.from({ length: runs }, () =>
    server.send("POST", "/v1/transforms/large", numbered(0, 200)),
  );
  const responses = await Promise.all(started);
  let calls = 0;
  const hasSettled = () => {
    const before = calls;
    calls = upstream.received.length;
    return calls === before;
  };
  await expect.poll(hasSettled, { interval: 500 }).toBe(true);
  // Alone, each run would hold 32 results. Beside the 64 of the allowance, a few of each are in its socket.
  expect(calls).toBeLessThan(64 + runs * 12);
  await Promise.all(responses.map(({ body }) => body?.cancel()));
});
