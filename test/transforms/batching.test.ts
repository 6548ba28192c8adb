import { expect, test } from "vitest";
import type { Received } from "../support/upstream.ts";
import { inEachRuntime } from "./runtimes.ts";
import { errorBody, idRows, startUpstream, status } from "./support.ts";

const idsOf = (request: Received) => request.json<{ id: number }[]>().map(({ id }) => id);
const doubled = (request: Received) => idsOf(request).map((id) => ({ twice: id * 2 }));
const good = (id: number) => ({ id, output: { twice: id * 2 }, error: null });
const options = { output: "twice INT", maxBatchSize: 3, concurrency: 1 };

inEachRuntime((run) => {
  test("sends rows as arrays, and splits the arrays that come back", async () => {
    const upstream = await startUpstream(doubled);
    expect(await run({ ...options, url: upstream.url }, idRows(10))).toEqual(
      idRows(10).map(({ id }) => good(id)),
    );
    expect(upstream.received.map(idsOf)).toEqual([[0, 1, 2], [3, 4, 5], [6, 7, 8], [9]]);
  });

  test("no body passes maxBatchBytes, unless one row alone does", async () => {
    const upstream = await startUpstream(doubled);
    const rows = idRows(200).map(({ id }) => ({ id, text: "\n".repeat(id === 77 ? 2000 : id % 50) }));
    const given = {
      url: upstream.url,
      schema: "id INT, text STRING",
      output: "twice INT",
      maxBatchBytes: 1000,
    };
    expect(await run(given, rows)).toMatchObject(rows.map(({ id }) => good(id)));
    expect(upstream.received.filter(({ body }) => body.length > 1000).map(idsOf)).toEqual([[77]]);
    expect(upstream.received.length).toBeLessThan(60);
  });

  test("null inputs are not sent, and null items have no error", async () => {
    const upstream = await startUpstream((request) =>
      idsOf(request).map((id) => (id === 2 ? null : `is ${id}`)),
    );
    const ids = [null, 1, 2, null, null, null, 6, null];
    const rows = await run(
      { url: upstream.url, inputCol: "id", maxBatchSize: 3, concurrency: 1 },
      ids.map((id) => ({ id })),
    );
    expect(rows).toEqual(
      ids.map((id) => ({ id, output: id === 1 || id === 6 ? `is ${id}` : null, error: null })),
    );
    expect(upstream.received.map(idsOf)).toEqual([[1, 2], [6]]);
  });

  test.each([400, 413, 422])("a batch refused with %i is split to find the rows at fault", async (code) => {
    const bad = [5, 6, 40];
    const upstream = await startUpstream((request) =>
      idsOf(request).some((id) => bad.includes(id))
        ? status(code, {}, `${idsOf(request)}`)
        : doubled(request),
    );
    const rows = await run({ ...options, url: upstream.url, maxBatchSize: 32 }, idRows(64));
    const refused = { output: null, error: { kind: "http", status: code } };
    expect(rows).toMatchObject(idRows(64).map(({ id }) => (bad.includes(id) ? refused : good(id))));
    expect(rows.filter(({ error }) => error).map(errorBody)).toEqual(bad.map(String));
    const keys = upstream.received.map(({ headers }) => headers["idempotency-key"]);
    expect(new Set(keys).size).toBe(24);
    expect(upstream.mostAtOnce).toBe(1);
  });

  test.each([
    ["too few items", () => [{}, {}], "parse", "2 items, but the batch had 3"],
    ["too many items, one of them bad", () => [{}, {}, {}, { twice: "x" }], "parse", "4 items"],
    ["an object", () => ({ twice: 1 }), "parse", "JSON array"],
    ["null", () => status(200, {}, "null"), "parse", "JSON array"],
    ["HTML", () => status(200, {}, "<html>"), "parse", "JSON array"],
    ["a 403", () => status(403), "http", "403"],
  ])("a batch answered with %s fails its own rows only", async (_, respond, kind, words) => {
    const upstream = await startUpstream((request) => (request.number === 2 ? respond() : doubled(request)));
    const failed = (id: number) => ({
      id,
      output: null,
      error: { kind, message: expect.stringContaining(words) },
    });
    const rows = await run({ ...options, url: upstream.url }, idRows(7));
    expect(rows).toMatchObject([...[0, 1, 2].map(good), ...[3, 4, 5].map(failed), good(6)]);
    expect(upstream.received).toHaveLength(3);
  });

  test("a bad item fails only its row", async () => {
    const upstream = await startUpstream(() => [{ twice: 0 }, { twice: "many" }, { twice: 4 }]);
    const rows = await run({ ...options, url: upstream.url }, idRows(3));
    const error = { kind: "parse", status: 200, message: expect.stringContaining('Field "twice"') };
    expect(rows).toMatchObject([good(0), { output: null, error }, good(2)]);
    expect(rows.map(errorBody)).toEqual(["", '{"twice":"many"}', ""]);
  });

  test("an empty 2xx leaves both columns null", async () => {
    const upstream = await startUpstream(() => status(204));
    const rows = await run({ ...options, url: upstream.url }, idRows(4));
    expect(rows).toEqual(idRows(4).map(({ id }) => ({ id, output: null, error: null })));
  });

  test("a batch's reply may be larger than one row may", async () => {
    const text = "x".repeat(3000);
    const upstream = await startUpstream((request) => idsOf(request).map(() => text));
    const rows = await run({ url: upstream.url, maxBatchSize: 1000 }, idRows(1000));
    expect(rows.filter(({ output }) => output === text)).toHaveLength(1000);
  });
});
