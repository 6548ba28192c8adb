import { readFile } from "node:fs/promises";
import { beforeAll, describe, expect, test } from "vitest";
import * as z from "zod";
import { families } from "../../worker/metrics/families.ts";
import { jsonOf, problemOf, type Row, textOf } from "../support/harness.ts";
import { rootToken, sampleOf, statusOf, useOperated, useUpstream } from "./support.ts";
import { awkwardExecutor, makeTraffic } from "./traffic.ts";

const upstream = await useUpstream();
const logged: string[] = [];
const app = useOperated({
  miniflare: { handleStructuredLogs: ({ message }: { message: string }) => void logged.push(message) },
});
const { root, holding, define } = app;

describe("metrics", () => {
  let text: string;
  beforeAll(async () => {
    await makeTraffic(app);
    text = await textOf(root("GET", "/v1/metrics"));
  });

  test.each<[string, Record<string, string | number>, number]>([
    ["topic_rows_total", { topic: "clicks" }, 3],
    ["topic_stored_rows", { topic: "copies" }, 3],
    ["topic_appended_rows_total", { topic: "clicks" }, 3],
    ["topic_rejected_rows_total", { topic: "clicks" }, 1],
    ["topic_refused_appends_total", { topic: "clicks" }, 1],
    ["subscription_lag_rows", { topic: "clicks", subscription: "reader" }, 3],
    ["endpoint_requests_total", { endpoint: "hello", status: 200 }, 2],
    ["endpoint_requests_total", { endpoint: "hello", status: 400 }, 1],
    ["endpoint_request_duration_seconds_bucket", { endpoint: "hello", le: "+Inf" }, 3],
    ["endpoint_requests_total", { endpoint: "model", status: 202 }, 3],
    ["endpoint_queued_requests", { endpoint: "model" }, 2],
    ["endpoint_batch_size_bucket", { endpoint: "model", le: 2 }, 0],
    ["endpoint_batch_size_bucket", { endpoint: "model", le: 4 }, 2],
    ["endpoint_retries_total", { endpoint: "model" }, 3],
    ["transform_calls_total", { transform: "flaky", outcome: 200 }, 1],
    ["transform_retries_total", { transform: "flaky" }, 2],
    ["job_rows_total", { job_name: "copy" }, 3],
    ["job_state", { job_name: "copy", state: "running" }, 1],
    ["http_requests_total", { route: "POST /v1/topics/:topic/rows" }, 3],
  ])("%s %j is %d", (name, labels, value) => {
    expect(sampleOf(text, name, labels)).toBe(value);
  });

  test("bytes are counted, and an executor's name stays text", () => {
    expect(sampleOf(text, "topic_stored_bytes", { topic: "clicks" })).toBeGreaterThan(12);
    expect(sampleOf(text, "topic_appended_bytes_total", { topic: "clicks" })).toBeGreaterThan(12);
    expect(
      sampleOf(text, "endpoint_executor_last_seen_timestamp_seconds", { executor: awkwardExecutor }),
    ).toBeGreaterThan(0);
  });

  test("a token sees only what it may read", async () => {
    const narrow = await textOf(
      (await holding("read:topics/copies", "invoke:endpoints/*"))("GET", "/v1/metrics"),
    );
    expect(sampleOf(narrow, "topic_rows_total")).toBe(3);
    expect(narrow).not.toMatch(/clicks|endpoint|transform|job|http_/);
    const wide = await textOf((await holding("read:*"))("GET", "/v1/metrics"));
    expect(sampleOf(wide, "http_requests_total")).toBeGreaterThan(0);
  });

  test("a name that a caller makes up becomes no label, and a deleted one goes", async () => {
    for (const path of ["/v1/serve/made-up", "/made-up", "/v1/topics/made-up/rows"])
      expect(await statusOf(root("POST", path, {}))).toBe(404);
    await textOf(root("DELETE", "/v1/transforms/flaky"), 204);
    expect(await textOf(root("GET", "/v1/metrics"))).not.toMatch(/made-up|flaky/);
  });

  test("an endpoint's description has its activity, and an executor that waits", async () => {
    await define("endpoints/idle", { partitions: 2 });
    const activity = async () => (await jsonOf(root("GET", "/v1/endpoints/idle"))).activity;
    const leasing = root("POST", "/v1/endpoints/idle/lease?waitMs=60000", undefined, {
      "user-agent": "spark",
    });
    await expect
      .poll(activity)
      .toMatchObject({ requests: 0, executors: [{ name: "spark", waiting: true, rows: 0 }] });
    await textOf(root("POST", "/v1/serve/idle", {}, { prefer: "respond-async" }), 202);
    await textOf(leasing);
    await expect.poll(activity).toMatchObject({
      statuses: { 202: 1 },
      latencyMs: { count: 1 },
      batchSize: { count: 1, sum: 1 },
      executors: [{ name: "spark", waiting: false, rows: 1 }],
    });
  });

  test("the manual lists every metric", async () => {
    const manual = await readFile(`${import.meta.dirname}/../../docs/metrics.md`, "utf8");
    expect(Object.keys(families).filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
  });
});

describe("the log of faults", () => {
  async function lineOf(pending: Promise<Response>, code: string): Promise<string> {
    const response = await pending;
    const { requestId } = await problemOf(response, 500, code);
    expect(response.headers.get("edgeframe-request-id")).toBe(requestId);
    const lines = () => logged.filter((line) => line.includes(String(requestId)));
    await expect.poll(lines).toHaveLength(1);
    return lines().join();
  }

  test("a fault is one line of JSON, with the caller's id and without its body, query or token", async () => {
    const line = await lineOf(root("POST", "/own/parse/this?key=private", "private\n"), "internal");
    expect(JSON.parse(line)).toMatchObject({
      method: "POST",
      route: "/own/parse/:name",
      name: "this",
      status: 500,
      cause: { name: "SyntaxError" },
    });
    expect(line).not.toMatch(new RegExp(`private|${rootToken}`));
  });

  test.each(["failing", "failing-queued"])(
    "the message of a stage of %s stays text, and loses a token",
    async (name) => {
      const awkward = '<script>"\n{"level":"info"}\n    at forged';
      const line = await lineOf(
        root("POST", `/v1/serve/${name}`, { foo: `${awkward} Bearer private` }),
        "stage_failed",
      );
      const { cause } = JSON.parse(line);
      expect(line).not.toMatch(/\n|private/);
      expect(cause.message).toBe(`Cannot greet ${awkward} Bearer [hidden]`);
      expect(cause.stack.join()).not.toContain("forged");
    },
  );

  test("a caller's mistake is not logged", async () => {
    expect(await problemOf(root("GET", "/v1/topics/absent"), 404, "not_found")).not.toHaveProperty(
      "requestId",
    );
    await lineOf(root("POST", "/own/parse/after", "?"), "internal");
    expect(logged.join()).not.toContain("absent");
  });
});

describe("the OpenAPI document", () => {
  type Operation = {
    parameters: Row[];
    security?: [];
    requestBody: { content: Record<string, { schema: Row }> };
  };
  type Paths = Record<string, Record<string, Operation>>;
  const pathsFor = async (send = root) =>
    (await jsonOf<{ paths: Paths }>(send("GET", "/v1/openapi.json"))).paths;
  const accepts = (operation: Operation | undefined, body: unknown) =>
    z
      .fromJSONSchema(operation?.requestBody.content["application/json"]?.schema ?? { not: {} })
      .safeParse(body).success;

  test.each([
    ["topic", { schema: "n INT", retention: { seconds: 60 } }, true],
    ["topic", { schema: "n INT", partitions: 0 }, false],
    ["topic", { schema: "n INT", partitons: 2 }, false],
    ["topic", {}, false],
    ["endpoint", { mode: "head", schema: null }, true],
    ["endpoint", { mode: "tail" }, false],
    ["transform", { url: upstream.url, output: "n INT", poll: true }, true],
    ["transform", { url: upstream.url, concurrency: "6" }, false],
    ["table", { options: { "http.url": upstream.url } }, true],
    ["job", { source: { topic: "described" }, sink: { topic: "out" }, deadLetter: "bad" }, true],
    ["job", { source: { topic: "described" } }, false],
  ])("agrees with the server on the %s %j", async (kind, body, isGood) => {
    const name = kind === "table" ? "remote" : "described";
    expect(await statusOf(root("PUT", `/v1/${kind}s/${name}`, body))).toBe(isGood ? 201 : 400);
    expect(accepts((await pathsFor())[`/v1/${kind}s/{${kind}}`]?.put, body)).toBe(isGood);
  });

  test("gives a number in a query its bounds and default", async () => {
    const { parameters = [] } = (await pathsFor())["/v1/endpoints/{endpoint}/lease"]?.post ?? {};
    expect(parameters.find(({ name }) => name === "waitMs")?.schema).toEqual({
      type: "integer",
      minimum: 0,
      maximum: 60_000,
      default: 0,
    });
  });

  test("has each endpoint's own request", async () => {
    await define("endpoints/strict", { schema: "n TINYINT, tags ARRAY<STRING>", parsingCheck: "full" });
    const paths = await pathsFor();
    const strict = [{ n: 1, tags: ["a"] }, { n: 1 }, { n: 128, tags: [] }, { n: 1, tags: [null] }];
    expect(strict.map((body) => accepts(paths["/v1/serve/strict"]?.post, body))).toEqual([
      true,
      false,
      false,
      false,
    ]);
    const hello = [{ foo: "a", bar: null }, {}, { bar: "a" }];
    expect(hello.map((body) => accepts(paths["/own/hello"]?.post, body))).toEqual([true, true, false]);
    expect(paths["/v1/serve/anyone"]?.post?.security).toEqual([]);
  });

  test("shows a token only the endpoints that it may read or call", async () => {
    const paths = Object.keys(await pathsFor(await holding("invoke:endpoints/hello")));
    expect(paths.filter((path) => /^\/v1\/serve\/\w/.test(path))).toEqual(["/v1/serve/hello"]);
  });
});
