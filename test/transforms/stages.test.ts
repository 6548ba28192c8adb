// What only code can ask of a transform.
import { expect, expectTypeOf, test } from "vitest";
import { fixedBatcher, flatten } from "../../pipeline/batchers/index.ts";
import { type HttpError, httpRequests, httpTransform } from "../../pipeline/http/index.ts";
import { pipeline } from "../../pipeline/index.ts";
import { httpRequest } from "../../schema/http.ts";
import { t } from "../../schema/index.ts";
import { fromRows, plainResponse, requestValue, toRows } from "../../wasm/index.ts";
import { slidingAllowance } from "../support/upstream.ts";
import { allOf, idRows, startUpstream, status } from "./support.ts";

const ids = t.struct({ id: t.notNull(t.int) });

test("a transform composes with other stages, and the row type follows", async () => {
  const { url } = await startUpstream((request) => ({ score: request.json<{ id: number }>().id / 2 }));
  const rows = await pipeline(ids)
    .filter(({ id }) => id > 0)
    .pipe(httpTransform({ url, output: t.struct({ score: t.double }), outputCol: "reply" }))
    .withColumn("score", t.double, ({ reply }) => reply?.score ?? null)
    .drop("reply")
    .collect(idRows(3));
  expectTypeOf(rows).toEqualTypeOf<{ id: number; error: HttpError | null; score: number | null }[]>();
  expect(rows).toEqual([1, 2].map((id) => ({ id, error: null, score: id / 2 })));
});

test("httpRequests turns request structs into response structs, of any status", async () => {
  const { url, host } = await startUpstream(({ body }) => new Response(body, { status: 404 }));
  const request = requestValue({ method: "put", url, headers: [], body: Uint8Array.of(0, 255) });
  const [sent, skipped] = await pipeline(t.struct({ request: httpRequest }))
    .pipe(httpRequests({ requestCol: "request", allowHosts: [host] }))
    .collect([{ request }, { request: null }]);
  expect(sent?.output && plainResponse(sent.output)).toMatchObject({
    status: 404,
    body: Uint8Array.of(0, 255),
  });
  expect([sent?.error, skipped?.output, skipped?.error]).toEqual([null, null, null]);
});

test.each([
  [["127.0.0.1"], true],
  [["*"], true],
  [["127.0.0.1:1"], false],
  [["localhost", "*.localhost"], false],
])("allowHosts %j lets a call through: %s", async (allowHosts, allowed) => {
  const { url, received } = await startUpstream(() => 1);
  await pipeline(ids)
    .pipe(httpTransform({ request: () => ({ url }), allowHosts }))
    .collect(idRows(1));
  expect(received).toHaveLength(Number(allowed));
});

test("functions make the requests and read the replies, and one that throws fails its row alone", async () => {
  const upstream = await startUpstream(({ body }) => new Response(body));
  const rows = await pipeline(ids)
    .pipe(
      httpTransform({
        url: `${upstream.url}/{id}`,
        output: t.int,
        request({ id }) {
          if (id === 1) throw new Error("No request");
          return id === 2 ? null : { headers: { "idempotency-key": `row-${id}` }, body: `${id / 2}` };
        },
        parse(response) {
          if (response.text() === "2") throw new Error("No value");
          return Number(response.text());
        },
      }),
    )
    .collect(idRows(7));
  expect(rows.map(({ output, error }) => (error ? `${error.kind}: ${error.message}` : output))).toEqual([
    0,
    "request: No request",
    null,
    expect.stringMatching(/^parse: Field "output".*1\.5/),
    "parse: No value",
    expect.stringMatching(/^parse: /),
    3,
  ]);
  expect(upstream.received.find(({ target }) => target === "/6")?.headers["idempotency-key"]).toBe("row-6");
});

test("functions wrap a batch in an envelope, and unwrap its reply", async () => {
  const { url } = await startUpstream((request) => ({
    data: request.json<{ inputs: number[] }>().inputs.slice(0, 2),
  }));
  const rows = await pipeline(ids)
    .pipe(
      httpTransform({
        url,
        maxBatchSize: 3,
        output: t.int,
        batchRequest: (rows) => ({ body: JSON.stringify({ inputs: rows.map(({ id }) => id) }) }),
        parse: (response) => JSON.parse(response.text()).data,
      }),
    )
    .collect(idRows(5));
  expect(rows.map(({ output, error }) => error?.kind ?? output)).toEqual(["parse", "parse", "parse", 3, 4]);
});

test("a batcher, a transform and flatten can be chained by hand", async () => {
  const { url } = await startUpstream((request) => request.json<number[]>().map((id) => -id - 1));
  const rows = await pipeline(ids)
    .pipe(fixedBatcher({ batchSize: 2 }))
    .pipe(httpTransform({ url, inputCol: "id", output: t.array(t.int) }))
    .pipe(flatten())
    .collect(idRows(3));
  expect(rows).toEqual(idRows(3).map(({ id }) => ({ id, output: -id - 1, error: null })));
});

test("a batch that is not full leaves after maxWaitMs, while the source is still open", async () => {
  const { url } = await startUpstream((request) => request.json());
  const source = new ReadableStream({ start: (controller) => controller.enqueue(fromRows(ids, idRows(2))) });
  const transform = pipeline(ids).pipe(httpTransform({ url, maxBatchSize: 10, maxWaitMs: 20, output: ids }));
  const { value } = await transform.run(source)[Symbol.asyncIterator]().next();
  expect(toRows(value)).toEqual(idRows(2).map((row) => ({ ...row, output: row, error: null })));
});

test("the results that wait behind a slow row are capped in bytes", async () => {
  const held = Promise.withResolvers<string>();
  const large = new Uint8Array(4 * 1024 * 1024);
  const upstream = await startUpstream((request) =>
    request.json().id === 0 ? held.promise : new Response(large),
  );
  const running = pipeline(ids)
    .pipe(
      httpTransform({
        url: upstream.url,
        concurrency: 2,
        output: t.int,
        parse: () => 1,
        maxResponseBytes: large.length,
      }),
    )
    .collect(idRows(8));
  await expect.poll(() => upstream.received.filter(({ ended }) => ended).length).toBe(3);
  await pipeline(ids)
    .pipe(httpTransform({ url: (await startUpstream(() => 1)).url, concurrency: 1 }))
    .collect(idRows(30));
  expect(upstream.received).toHaveLength(4);
  held.resolve("slow");
  expect((await running).map(({ output }) => output)).toEqual(Array(8).fill(1));
});

test("an error that is copied to a whole batch comes out in small batches", async () => {
  const { url } = await startUpstream(() => status(403, {}, "x".repeat(60_000)));
  const transform = pipeline(ids).pipe(httpTransform({ url, maxBatchSize: 200 }));
  const batches = await allOf(transform.run([fromRows(ids, idRows(200))]));
  expect(Math.max(...batches.map(({ byteLength }) => byteLength))).toBeLessThan(2 * 1024 * 1024);
  expect(batches.flatMap((batch) => toRows(batch).map(({ id, error }) => [id, error?.status]))).toEqual(
    idRows(200).map(({ id }) => [id, 403]),
  );
});

test.each(["stops reading", "aborts"])(
  "a reader that %s cancels the calls, and lets go of the source",
  async (how) => {
    const upstream = await startUpstream((request) => (request.json().id === 0 ? 1 : undefined));
    let closed = false;
    function* endless() {
      try {
        for (let id = 0; ; id++) yield fromRows(ids, [{ id }]);
      } finally {
        closed = true;
      }
    }
    const controller = new AbortController();
    const transform = pipeline(ids).pipe(httpTransform({ url: upstream.url }));
    const output = transform.run(endless(), { signal: controller.signal })[Symbol.asyncIterator]();
    await output.next();
    await expect.poll(() => upstream.received.length).toBe(7);
    if (how === "aborts") {
      const next = output.next();
      controller.abort(new Error("Enough"));
      await expect(next).rejects.toThrow("Enough");
    } else await output.return?.();
    await expect.poll(() => closed && upstream.received.every(({ ended }) => ended)).toBe(true);
    expect(upstream.received).toHaveLength(7);
  },
);

test("when the source fails, the rows before the failure still get their results", async () => {
  const { url } = await startUpstream(() => 1);
  function* failing() {
    yield fromRows(ids, idRows(20));
    throw new Error("The source broke");
  }
  let rows = 0;
  const reading = async () => {
    for await (const batch of pipeline(ids).pipe(httpTransform({ url })).run(failing()))
      rows += batch.numRows;
  };
  await expect(reading()).rejects.toThrow("The source broke");
  expect(rows).toBe(20);
});

test("runs in one process share a rateLimit", async () => {
  const allows = slidingAllowance(10, 100);
  const { url } = await startUpstream(({ at }) => (allows(at) ? 1 : status(429)));
  // Half of what is allowed, so that a busy machine cannot bunch calls into a 429.
  const options = { url, rateLimit: { requests: 10, perSeconds: 0.2 }, handlingStrategy: "basic" } as const;
  const runs = await Promise.all(
    [1, 2, 3, 4].map(() => pipeline(ids).pipe(httpTransform(options)).collect(idRows(8))),
  );
  expect(runs.flat().map(({ output }) => output)).toEqual(Array(32).fill("1"));
});

test("a missing secret stops the run before any call", async () => {
  const { url, received } = await startUpstream(() => 1);
  const transform = pipeline(ids).pipe(
    httpTransform({ url, headers: { "x-key": { secret: "UPSTREAM_NONE" } } }),
  );
  await expect(transform.collect(idRows(1))).rejects.toThrow("UPSTREAM_NONE is not set");
  expect(received).toEqual([]);
});
