// Each archive is a data folder that a release wrote and was killed on. None may be replaced or removed.
import { execFileSync } from "node:child_process";
import { globSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { TestJob } from "../jobs/support.ts";
import { jsonOf, problemOf, rowsOf, textOf } from "../support/harness.ts";
import { TestServer } from "../support/server.ts";
import { clicks, entry, farFuture, fullRow, producer } from "./contents.ts";

const folder = import.meta.dirname;

describe.each(globSync("*.tar.gz", { cwd: folder }))("the data folder %s", (archive) => {
  const server = new TestServer({ entry, vars: { EDGEFRAME_OPEN: "1", UPSTREAM_KEY: "key" } });
  beforeAll(async () => {
    execFileSync("tar", ["-xzf", join(folder, archive), "-C", server.dataDir]);
    await server.start();
  });
  afterAll(() => server.stop());

  const pagesOf = async (topic: string, query = "") =>
    (await rowsOf<{ page: number }>(server.fetch(`/v1/topics/${topic}/rows?${query}`))).map(
      (row) => row.page,
    );

  test("has every type, under both of its topic's schemas", async () => {
    const [first, second] = (await textOf(server.fetch("/v1/topics/types/rows"))).split("\n");
    expect(first).toBe(`${fullRow.slice(0, -1)},"added":null}`);
    expect(JSON.parse(second ?? "")).toMatchObject({ id: 2, text: null, added: "later" });
  });

  test("knows where its subscription and its producer were", async () => {
    const repeat = server.send("POST", "/v1/topics/types/partitions/0", { id: 2, added: "later" }, producer);
    await textOf(repeat, 204);
    const fetched = server.send("POST", "/v1/topics/types/subscriptions/reader/fetch");
    expect(await rowsOf(fetched)).toMatchObject([{ id: 2 }]);
  });

  test("has its definitions, and not the deleted one", async () => {
    const definitions = {
      "topics/clicks": { partitions: 2, key: "user", retention: { bytes: 1 << 30 } },
      "transforms/lookup": { url: "https://api.example/{user}", method: "GET" },
      "tables/remote": { options: { "http.url": "https://tables.example/t" } },
      "endpoints/model": { mode: "head", ddl: "n INT", maxBatchSize: 7 },
    };
    for (const [path, definition] of Object.entries(definitions))
      expect(await jsonOf(server.fetch(`/v1/${path}`))).toMatchObject(definition);
    await problemOf(server.fetch("/v1/topics/deleted"), 404, "not_found");
  });

  test("goes on with its stream", async () => {
    await textOf(server.send("POST", "/v1/stream/notes", "second", { "content-type": "text/plain" }), 204);
    expect(await textOf(server.fetch("/v1/stream/notes?offset=-1"))).toBe("first second");
  });

  test("goes on with its paused job, and sends a key where it went before", async () => {
    const job = new TestJob(server, "copy");
    expect(await job.status()).toMatchObject({ state: "paused", rows: clicks.length });
    const appended = server.send("POST", "/v1/topics/clicks/rows", { user: "ann", page: 7 });
    const { offsets } = await jsonOf<{ offsets: [{ partition: number }] }>(appended);
    expect(await pagesOf("clicks", `partition=${offsets[0].partition}`)).toEqual(
      expect.arrayContaining([0, 4, 6, 7]),
    );
    await job.resume();
    await job.reaches({ rows: 8, lag: 0 });
    expect((await pagesOf("copies")).sort()).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
  });

  test("has its receipt, its result and its waiting call", async () => {
    await textOf(server.send("PUT", farFuture), 204);
    const [row] = await rowsOf<{ location: string }>(server.fetch("/v1/topics/once/rows"));
    const again = server.send("POST", "/v1/topics/once/rows", row, { "idempotency-key": "k" });
    expect(await jsonOf(again)).toMatchObject({ offsets: [{ start: 0, end: 1 }] });
    expect(await textOf(server.fetch(row?.location ?? ""))).toBe("done");
    expect(await rowsOf(server.send("POST", "/v1/endpoints/model/lease"))).toMatchObject([{ n: 2 }]);
  });
});
