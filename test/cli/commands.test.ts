import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { createClient } from "../../client/index.ts";
import { startProxy } from "../client/proxy.ts";
import { numbers } from "../client/support.ts";
import { useServer } from "../support/harness.ts";
import { Upstream } from "../support/upstream.ts";
import { edgeframe, newFolder, outputOf, type RunOptions, refusalOf } from "./support.ts";

const token = "root-token-of-these-tests";
const server = useServer({ vars: { EDGEFRAME_TOKEN: token } });
const client = () => createClient({ url: server.url, token });
const run = (args: string[], options?: RunOptions) =>
  edgeframe(args, { ...options, env: { EDGEFRAME_URL: server.url, EDGEFRAME_TOKEN: token } });

const doubler = new Upstream((request) => {
  const { n } = request.json<{ n: number }>();
  return n === 1 ? new Response("no", { status: 400 }) : { twice: 2 * n };
});
beforeAll(() => doubler.start().then(() => {}));
afterAll(() => doubler.stop());

test("topics are defined, listed for people and for scripts, and deleted", async () => {
  await outputOf(run(["topics", "define", "listed", '{"partitions": 2}', "--schema", "`a\x1bb` INT"]));
  await client().topic("listed").append(Array(1200).fill({}));
  const [table, json] = await Promise.all([outputOf(run(["topics"])), outputOf(run(["topics", "--json"]))]);
  expect(table).toMatch(
    /^NAME +ROWS +SIZE +PARTITIONS +KEY +SCHEMA\nlisted +1,200 .* 2 +- +`a\\x1bb` INT\n$/,
  );
  expect(JSON.parse(json)).toMatchObject([{ name: "listed", partitions: 2 }]);
  await outputOf(run(["topics", "delete", "listed"]));
  expect(await client().list("topics")).toEqual([]);
});

test("a transform runs over a file and in a job", async () => {
  await client().transform("double").define({ url: doubler.url, output: "twice INT", schema: "n INT" });
  const input = JSON.stringify(numbers(3));
  const { stdout, stderr } = await run(["transform", "double", "-", "--packet-size", "5"], { input }).ended;
  expect(
    stdout
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line)),
  ).toMatchObject([
    { n: 0, output: { twice: 0 }, error: null },
    { n: 1, output: null, error: { status: 400 } },
    { n: 2, output: { twice: 4 }, error: null },
  ]);
  expect(stderr).toBe("Transformed 3 rows.\n1 row failed: see the column error.\n");

  const source = client().topic("source", "n INT");
  await source.define();
  await source.append(numbers(3, 2));
  await outputOf(
    run(["jobs", "define", "doubling", "--from", "source", "--transform", "double", "--to", "sink"]),
  );
  expect(JSON.parse(await outputOf(run(["jobs", "wait", "doubling", "--json"])))).toMatchObject({
    rows: 3,
    lag: 0,
  });
  await outputOf(run(["jobs", "pause", "doubling"]));
  expect(await outputOf(run(["jobs"]))).toMatch(/\ndoubling +paused +3 +0 +0 +source +sink/);
});

test("an endpoint is called at once, or later by its id", async () => {
  const [now, id, listed, refusal] = await Promise.all([
    outputOf(run(["call", "hello", '{"foo": "four"}'])),
    outputOf(run(["call", "hello-queued", "-", "--async"], { input: '{"foo": "seven!!"}' })),
    outputOf(run(["endpoints"])),
    refusalOf(run(["call", "hello", '{"bar": "x"}']), 3),
  ]);
  expect(now).toBe('{"fooLength":4}');
  expect(await outputOf(run(["call", "hello-queued", "--result", id.trim()]))).toBe('{"fooLength":7}');
  expect(listed).toMatch(/\nhello +continuous/);
  expect(refusal).toContain('"bar"');
});

test("a token that may only write can push, and do nothing else", async () => {
  await client().topic("inbox", "n INT").define();
  const scoped = [
    "--token",
    (await outputOf(run(["token", "write:topics/inbox", "--expires-in", "5m"]))).trim(),
  ];
  await Promise.all([
    outputOf(run(["push", "inbox", "-", ...scoped], { input: '{"n": 1}' })),
    refusalOf(run(["pull", "inbox", ...scoped]), 5),
  ]);
  expect(await client().topic("inbox").read().toArray()).toEqual([{ n: 1 }]);
});

test("a wrong token, no server and a wrong flag each get one line and a code of their own", async () => {
  const gone = await startProxy(server.url, () => "lose-reply");
  const [wrongToken, noServer, wrongFlag] = await Promise.all([
    refusalOf(run(["topics", "--token", "wrong"]), 5),
    refusalOf(run(["topics", "--url", gone.url]), 6),
    refusalOf(run(["pull", "x", "--limit", "ten"]), 2),
  ]);
  expect(wrongToken).toMatch(/token is wrong.*--token/);
  expect(noServer).toMatch(/Cannot reach .*edgeframe serve/);
  expect(gone.seen).toHaveLength(1);
  expect(wrongFlag).toContain("whole number");
});

test("init adds to a package.json, and overwrites nothing", async () => {
  const cwd = newFolder();
  const own = { name: "mine", scripts: { start: "mine" }, dependencies: { edgeframe: "file:e.tgz" } };
  writeFileSync(join(cwd, "package.json"), JSON.stringify(own));
  writeFileSync(join(cwd, "README.md"), "mine");
  await outputOf(edgeframe(["init"], { cwd }));
  expect(JSON.parse(readFileSync(join(cwd, "package.json"), "utf8"))).toMatchObject({
    ...own,
    type: "module",
  });
  expect(readFileSync(join(cwd, "README.md"), "utf8")).toBe("mine");
  expect(readFileSync(join(cwd, "wrangler.toml"), "utf8")).not.toContain("[build]");
  expect(await refusalOf(edgeframe(["init"], { cwd }), 1)).toContain("exists already");
});
