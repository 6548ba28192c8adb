import { inspect } from "node:util";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { readHttpJson } from "../../pipeline/index.ts";
import { linesOf } from "../support/codec.ts";
import { jsonOf, problemOf, type Row, rowsOf, textOf, useServer } from "../support/harness.ts";
import { newTopic, numbered } from "../support/topics.ts";
import { breakAfter, lines, rowsType } from "./foreign-server.ts";
import { byN, startForeign } from "./support.ts";

// Miniflare's own port then speaks TLS, with a certificate that nobody has signed.
const server = useServer({
  vars: { EDGEFRAME_OPEN: "1", UPSTREAM_KEY: "k3y-of-the-table" },
  miniflare: { https: true },
});

type Options = Record<string, string | number | boolean>;
type Read = (options: Options, settings?: Row) => Promise<string[]>;

const quickly = { backoffMs: 1, maxAttempts: 3 };
const columns = { n: "integer" };
/** Long enough for some rows to be delivered before a break in its middle. */
const long = lines(numbered(0, 100_000));
const firstHalf = long.slice(0, long.length / 2 + 3);

const readInNode: Read = async (options, settings) => {
  const all: string[][] = [];
  for await (const batch of await readHttpJson(options, { ...quickly, ...settings }))
    all.push(linesOf(batch));
  return all.flat();
};

async function define(options: Row, settings?: Row): Promise<string> {
  const path = `/v1/tables/${crypto.randomUUID()}`;
  await textOf(server.send("PUT", path, { options, ...quickly, ...settings }), 201);
  return path;
}

const readInWorker: Read = async (options, settings) => {
  const response = await server.fetch(`${await define(options, settings)}/rows`);
  if (!response.ok) throw new Error((await jsonOf<{ detail: string }>(response, 502)).detail);
  return (await response.text()).split("\n").slice(0, -1);
};

describe.each([
  ["Node", readInNode],
  ["a Worker", readInWorker],
])("in %s", (runtime, read) => {
  /** Once rows have left, a Worker can only break its own reply. */
  const midway = (cause: RegExp) => (runtime === "Node" ? cause : /terminated/);

  test("values are read as Spark writes them, and what is left out is null", async () => {
    const { options } = await startForeign({
      columns: {
        l: "long",
        d: "double",
        m: "decimal(20,2)",
        t: "timestamp",
        b: "binary",
        a: { type: "array", elementType: "string", containsNull: true },
      },
      partitions: [
        '{"l":9007199254740993,"d":"NaN","m":"123456789012345678.91","t":86400,"b":"AQI=","a":["é",null],"x":1}\r\n\n{}',
        "",
      ],
    });
    expect(await read(options)).toEqual([
      '{"l":9007199254740993,"d":"NaN","m":123456789012345678.91,"t":"1970-01-02T00:00:00.000Z","b":"AQI=","a":["é",null]}',
      '{"l":null,"d":null,"m":null,"t":null,"b":null,"a":null}',
    ]);
  });

  test("http options become headers, and the rest go in each body under lower-case keys", async () => {
    const { upstream, options } = await startForeign({ columns, partitions: [long] });
    const given = {
      "HTTP.User": "añn",
      "http.password": "p:w",
      "http.gzip": true,
      "http.X-Team": "Red",
      Year: 2001,
    };
    expect(await read({ "http.url": `${options["http.url"]}/`, ...given })).toHaveLength(100_000);
    expect(upstream.received).toHaveLength(3);
    for (const { headers, json } of upstream.received) {
      const authorization = `Basic ${Buffer.from("añn:p:w").toString("base64")}`;
      expect(headers).toMatchObject({ authorization, "accept-encoding": "gzip", "x-team": "Red" });
      expect(json().options).toEqual({ year: "2001" });
    }
  });

  test("partitions are read in parallel, up to the concurrency", async () => {
    const waiting: (() => void)[] = [];
    const { upstream, options } = await startForeign({
      columns,
      // None answers until three are open.
      partitions: numbered(0, 9).map((row) => (reply) => {
        waiting.push(() => reply.writeHead(200, rowsType).end(lines([row])));
        if (waiting.length === 3) for (const answer of waiting.splice(0)) answer();
      }),
    });
    expect(byN((await read(options, { concurrency: 3 })).map((line) => JSON.parse(line)))).toEqual(
      numbered(0, 9),
    );
    expect(upstream.mostAtOnce).toBe(3);
  });

  test.each<[string, (reply: Parameters<typeof breakAfter>[0]) => unknown]>([
    ["a broken connection", (reply) => breakAfter(reply, firstHalf)],
    ["a break between two rows", (reply) => breakAfter(reply, lines(numbered(0, 50_000)))],
    ["a clean close in the middle of a row", (reply) => reply.writeHead(200, rowsType).end(firstHalf)],
    [
      "gzip that is cut short between two rows",
      (reply) =>
        reply
          .writeHead(200, { ...rowsType, "content-encoding": "gzip" })
          .end(gzipSync(lines(numbered(0, 50_000))).subarray(0, -8)),
    ],
    ["a 503", (reply) => reply.writeHead(503).end()],
  ])("after %s the partition is read again, and each row comes once", async (_, fail) => {
    const { options } = await startForeign({
      columns,
      partitions: [
        (reply, attempt) => (attempt === 1 ? fail(reply) : reply.writeHead(200, rowsType).end(long)),
      ],
    });
    expect(`${(await read(options)).join("\n")}\n` === long).toBe(true);
  });

  test.each([
    ["other rows", long.replace('{"n":5}', '{"n":6}')],
    ["fewer rows", lines(numbered(0, 10))],
  ])("a partition that comes back with %s is an error", async (_, second) => {
    const { options } = await startForeign({
      columns,
      partitions: [
        (reply, attempt) =>
          attempt === 1 ? breakAfter(reply, firstHalf) : reply.writeHead(200, rowsType).end(second),
      ],
    });
    await expect(read(options)).rejects.toThrow(midway(/began with other rows/));
  });

  test("half a row that lasts is an error, not a short table", async () => {
    const { options } = await startForeign({ columns, partitions: ['{"n":1}\n{"n":2'] });
    await expect(read(options)).rejects.toThrow(midway(/ended in the middle of a row/));
  });

  test("a bad value is named, and not asked for again", async () => {
    const { upstream, options } = await startForeign({ columns, partitions: ['{"n":1}\n{"n":"two"}\n'] });
    await expect(read(options)).rejects.toThrow(/Partition 0.*Row 2, field "n"/);
    expect(upstream.received).toHaveLength(3);
  });

  test("a server that falls silent times out", async () => {
    const { options } = await startForeign({ columns, partitions: [() => {}] });
    await expect(read(options, { timeoutMs: 200, maxAttempts: 1 })).rejects.toThrow(
      /sent nothing for 200 ms/,
    );
  });

  test.each<[string, unknown, RegExp]>([
    ["GetTable", { error: "no such year" }, /GetTable.*refused: no such year/],
    ["PlanInputPartitions", { error: "", partitions: [] }, /PlanInputPartitions.*refused/],
    ["GetTable", { name: "data" }, /GetTable.*cannot be read/],
    ["PlanInputPartitions", { partitions: [{ payload: "?" }] }, /cannot be read.*base64/],
    ["ReadPartition", { error: "not a row" }, /application\/json, where the protocol has/],
  ])("%s answering %j is an error", async (failing, reply, cause) => {
    const intercept = (operation: string) => (operation === failing ? reply : undefined);
    const { options } = await startForeign({ columns, partitions: [""], intercept });
    await expect(read(options)).rejects.toThrow(cause);
  });

  test("a redirect is not followed, and an error does not quote the credentials", async () => {
    const { upstream, options } = await startForeign({
      columns,
      partitions: [],
      intercept: (_, { headers }) =>
        new Response(`Not for ${headers.authorization}`, {
          status: 307,
          headers: { location: "/data/GetTable" },
        }),
    });
    const error = await read({ ...options, "http.authorization": "Bearer a-long-secret-token" }).catch(
      (thrown) => inspect(thrown, { depth: null }),
    );
    expect(error).toMatch(/answered 307: Not for/);
    expect(error).not.toContain("a-long-secret-token");
    expect(upstream.received).toHaveLength(1);
  });

  test("a topic of ours reads the same way, with gzip", async () => {
    const topic = await newTopic(server, { partitions: 2, key: "n" });
    await topic.append(numbered(0, 1000));
    const found = await read({
      "http.url": `${server.url}/v1/tables/${topic.name}`,
      "http.gzip": true,
      partitionSize: 99,
    });
    expect(byN(found.map((line) => JSON.parse(line)))).toEqual(numbered(0, 1000));
  });
});

test("ignorecertificates works in Node, and a Worker says that it cannot", async () => {
  const topic = await newTopic(server);
  await topic.append({ n: 1 });
  const options = { "http.url": `${(await server.miniflare.ready).origin}/v1/tables/${topic.name}` };
  await expect(readInNode(options)).rejects.toThrow(/certificate/);
  const trusting = { ...options, "http.ignoreCertificates": "true" };
  expect(await readInNode(trusting)).toEqual(['{"n":1}']);
  const { detail } = await problemOf(
    server.send("PUT", "/v1/tables/t", { options: trusting }),
    400,
    "invalid_option",
  );
  expect(detail).toMatch(/always checks certificates/);
});

test("a reader that stops early closes its connections", async () => {
  const { upstream, options } = await startForeign({
    columns,
    partitions: [(reply) => reply.writeHead(200, rowsType).write(long), () => {}],
  });
  for await (const _ of await readHttpJson(options)) break;
  await expect.poll(() => upstream.received.every(({ ended }) => ended)).toBe(true);
});

describe("a remote table", () => {
  test("reads back without its credentials, and takes them from secrets", async () => {
    const { upstream, options } = await startForeign({ columns, partitions: [long] });
    const secret = { secret: "UPSTREAM_KEY" };
    const path = await define({
      ...options,
      "http.user": "ann",
      "http.password": "hunter2",
      "http.x-key": secret,
    });
    const shown = await jsonOf<{ options: Row }>(server.fetch(path));
    expect(shown.options).toMatchObject({ ...options, "http.user": "ann", "http.x-key": secret });
    expect(JSON.stringify(shown)).not.toContain("hunter2");
    await problemOf(server.send("PUT", path, { options: shown.options }), 400, "invalid_option");
    expect(await rowsOf(server.fetch(`${path}/rows?limit=2`))).toEqual(numbered(0, 2));
    expect(upstream.received[0]?.headers["x-key"]).toBe("k3y-of-the-table");
  });

  test("shows no secret or password that its server quotes, whatever the option's name", async () => {
    const { options } = await startForeign({
      columns,
      partitions: [],
      intercept: (_, { body, headers }) => ({ error: `No such user: ${body} ${headers["x-tenant"]}` }),
    });
    const secret = { secret: "UPSTREAM_KEY" };
    const path = await define({ ...options, "http.x-tenant": secret, pin: secret, dbPassword: "hunter2" });
    const { detail } = await problemOf(server.fetch(`${path}/rows`), 502, "upstream_failed");
    expect(detail).toContain('{"pin":"[hidden]","dbpassword":"[hidden]"}} [hidden]');
  });

  test("lets a request add options, but not change its own or set http ones", async () => {
    const { upstream, options } = await startForeign({ columns, partitions: [] });
    const path = await define({ ...options, tenant: "a" });
    await textOf(server.fetch(`${path}/rows?Tenant=b&year=2001&http.x-key=mine`));
    expect(upstream.received[0]?.json().options).toEqual({ tenant: "a", year: "2001" });
    expect(upstream.received[0]?.headers["x-key"]).toBeUndefined();
  });

  test("is served over the protocol in turn, and shares its name with no topic", async () => {
    const { options } = await startForeign({ columns, partitions: ['{"n":1}\n'] });
    const path = await define(options);
    expect(await readInNode({ "http.url": server.url + path })).toEqual(['{"n":1}']);
    await problemOf(
      server.send("PUT", path.replace("tables", "topics"), { schema: "n INT" }),
      409,
      "name_taken",
    );
    await problemOf(
      server.send("PUT", `/v1/tables/${(await newTopic(server)).name}`, { options }),
      409,
      "name_taken",
    );
    await textOf(server.send("DELETE", path), 204);
    await problemOf(server.fetch(`${path}/rows`), 404, "not_found");
  });

  test.each<[Row, RegExp]>([
    [{ "http.url": undefined }, /http\.url/],
    [{ "http.url": "ftp://HOST/data" }, /starting with http/],
    [{ "http.url": "http://ann:pw@HOST/data" }, /http\.user/],
    [{ "http.user": "ann" }, /http\.password/],
    [{ "http.gzip": "yes" }, /"true" or "false"/],
    [{ "http.host": "elsewhere" }, /not a header/],
    [{ "http.x-key": "a\r\nb: c" }, /line break/],
    [{ "http.x-key": { secret: "UPSTREAM_UNSET" } }, /UPSTREAM_UNSET/],
  ])("is refused with %j", async (change, cause) => {
    const given = JSON.stringify({ "http.url": "http://HOST/v1/tables/other", ...change });
    const options = JSON.parse(given.replace("HOST", new URL(server.url).host));
    expect(
      (await problemOf(server.send("PUT", "/v1/tables/t", { options }), 400, "invalid_option")).detail,
    ).toMatch(cause);
  });
});
