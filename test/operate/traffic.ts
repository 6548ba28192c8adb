import { vi } from "vitest";
import { jsonOf, rowsOf, textOf } from "../support/harness.ts";
import { Upstream } from "../support/upstream.ts";
import type { useOperated } from "./support.ts";

export const awkwardExecutor = '<script>"gpu" \\n} 1';

/** A little of every kind of work, in known amounts. */
export async function makeTraffic({ root, define }: ReturnType<typeof useOperated>): Promise<void> {
  await define("topics/clicks", { schema: "n INT", partitions: 2 });
  await define("topics/clicks/subscriptions/reader", {});
  const append = () =>
    root("POST", "/v1/topics/clicks/rows?mode=dropmalformed", [{ n: 1 }, { n: "x" }, { n: 2 }, { n: 3 }], {
      "idempotency-key": "once",
    });
  await jsonOf(append());
  await jsonOf(append());
  await jsonOf(root("POST", "/v1/topics/clicks/rows", { n: "x" }), 400);

  await define("jobs/copy", { source: { topic: "clicks" }, sink: { topic: "copies" } });
  await vi.waitUntil(async () => (await jsonOf(root("GET", "/v1/jobs/copy"))).rows === 3, 60_000);

  await textOf(root("POST", "/v1/serve/hello", { foo: "a" }));
  await textOf(root("POST", "/own/hello", { foo: "b" }));
  await textOf(root("POST", "/v1/serve/hello", { bar: "x" }), 400);

  await define("endpoints/model", { schema: "n INT" });
  for (const n of [1, 2, 3])
    await textOf(root("POST", "/v1/serve/model", { n }, { prefer: "respond-async" }), 202);
  const lease = (query: string) =>
    rowsOf(
      root("POST", `/v1/endpoints/model/lease?${query}`, undefined, {
        "edgeframe-executor": awkwardExecutor,
      }),
    );
  await lease("leaseMs=1");
  const [first] = await lease("waitMs=20000&leaseMs=600000");
  await jsonOf(root("POST", "/v1/endpoints/model/replies", { _id: first?._id, reply: "done" }));

  const upstream = await new Upstream(
    ({ number }) => new Response("", { status: number < 3 ? 503 : 200 }),
  ).start();
  await define("transforms/flaky", { url: upstream.url, backoffMs: 1 });
  await rowsOf(root("POST", "/v1/transforms/flaky", { n: 1 })).finally(() => upstream.stop());
}
