import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { tableFromArrays, tableFromIPC, tableToIPC } from "apache-arrow";
import { describe, expect, test } from "vitest";
import { createClient } from "../../client/index.ts";
import { isAppend, isRead, startProxy } from "../client/proxy.ts";
import { newName, newTopic, numbers } from "../client/support.ts";
import { useServer } from "../support/harness.ts";
import { edgeframe, newFolder, outputOf, Program, type RunOptions, refusalOf, root } from "./support.ts";

const server = useServer();
const direct = () => ({ url: server.url });
const run = (args: string[], options?: RunOptions) => edgeframe(["--url", server.url, ...args], options);
const rowsIn = (name: string) => createClient(direct()).topic(name).read().toArray();
const ndjson = (rows: object[]) => rows.map((row) => `${JSON.stringify(row)}\n`).join("");

function fileOf(content: string | Uint8Array, name = "rows"): string {
  const path = join(newFolder(), name);
  writeFileSync(path, content);
  return path;
}

describe("push", () => {
  test("makes a missing topic from all the rows, prints its schema, and pull gives them back", async () => {
    const rows = [...numbers(300), { n: 0.5, late: "é" }];
    const pretty = gzipSync(Buffer.from(`\ufeff${JSON.stringify(rows, null, 2)}`, "utf16le"));
    const pushed = await run(["push", "made", "-", "--packet-size", "1k"], { input: pretty }).ended;
    expect(pushed).toEqual({
      code: 0,
      stdout: "n DOUBLE, late STRING\n",
      stderr: "Made the topic made.\nPushed 301 rows to made.\n",
    });
    const file = join(newFolder(), "out.json.gz");
    await outputOf(run(["pull", "made", "-o", file]));
    expect(JSON.parse(String(gunzipSync(readFileSync(file))))).toEqual(
      rows.map((row) => ({ late: null, ...row })),
    );
  });

  test("takes an Arrow file that is larger than a request may be", async () => {
    const n = Float64Array.from({ length: 4_500_000 }, (_, index) => index);
    const pushed = await outputOf(
      run(["push", "large", fileOf(tableToIPC(tableFromArrays({ n }), "file")), "--json"]),
    );
    expect(JSON.parse(pushed)).toMatchObject({ rows: n.length, repeated: 0 });
    const file = join(newFolder(), "out.arrow");
    await outputOf(run(["pull", "large", file]));
    const pulled = tableFromIPC(readFileSync(file)).getChild("n")?.toArray();
    expect(Buffer.from(pulled.buffer).equals(Buffer.from(n.buffer))).toBe(true);
  });

  test("names a bad row's line and the rows that went in, and goes on once it is mended", async () => {
    const { name } = await newTopic(direct());
    const text = (bad: string) => `\r\n\n${ndjson(numbers(700))}\n${bad}\n${ndjson(numbers(299, 701))}`;
    const file = fileOf(text('{"n": "seven hundred"}'));
    const push = () => run(["push", name, file, "--packet-size", "1k"]);
    const message = await refusalOf(push(), 3);
    const { length } = await rowsIn(name);
    expect(length).toBeGreaterThan(500);
    expect(message).toMatch(new RegExp(`^edgeframe: Line 704, field "n": .* ${length} rows went in`));

    writeFileSync(file, text('{"n": 700}'));
    expect((await push().ended).stderr).toContain(`had added ${length} rows`);
    expect(await rowsIn(name)).toEqual(numbers(1000));
  });

  test("can go on past a bad row in a lenient mode, and infers from the sound rows", async () => {
    const { name } = await newTopic(direct());
    const file = fileOf(
      `${ndjson(numbers(400))}{"n": {"cut": 1}\n[INFO] noise\n${ndjson(numbers(100, 400))}`,
    );
    const flags = [file, "--packet-size", "1k"];
    await refusalOf(run(["push", name, ...flags]), 3);
    const lenient = ["--mode", "dropmalformed", "--json"];
    const [again, fresh] = await Promise.all(
      [name, newName()].map((to) => outputOf(run(["push", to, ...flags, ...lenient]))),
    );
    expect(JSON.parse(String(again))).toMatchObject({
      rows: 500,
      rejected: 2,
      errors: [{ line: 401 }, { line: 402 }],
    });
    expect(await rowsIn(name)).toEqual(numbers(500));
    expect(JSON.parse(String(fresh))).toMatchObject({ rows: 500, created: true, ddl: "n BIGINT" });
  });

  test.each(["file", "stdin"])("killed while it reads a %s, it can be run again", async (kind) => {
    const { name } = await newTopic(direct(), 3);
    let appends = 0;
    const proxy = await startProxy(server.url, (request) => {
      if (request.bytes > 1500) return { status: 413 };
      return isAppend(request) && ++appends === 4 ? "hang" : undefined;
    });
    const input = ndjson(numbers(1000));
    const args = [
      "--url",
      proxy.url,
      "push",
      name,
      kind === "file" ? fileOf(input) : "-",
      "--packet-size",
      "2k",
    ];
    const first = edgeframe(args, { input });
    await expect.poll(() => appends).toBe(4);
    await first.stop("SIGKILL");
    await outputOf(edgeframe(args, { input }));
    expect((await rowsIn(name)).sort((a, b) => Number(a.n) - Number(b.n))).toEqual(numbers(1000));
  });

  test("goes on with a mended Arrow file, however its record batches are cut", async () => {
    const { name } = await newTopic(direct());
    const n = Float64Array.from({ length: 3000 }, (_, index) => index);
    const file = fileOf(tableToIPC(tableFromArrays({ n: n.with(2500, 0.5) }), "stream"));
    const push = () => run(["push", name, file, "--packet-size", "2k"]);
    expect(await refusalOf(push(), 3)).toMatch(/Row 2501, .* [12],\d+ rows went in/);
    const [head, rest] = [tableFromArrays({ n: n.slice(0, 77) }), tableFromArrays({ n: n.slice(77) })];
    writeFileSync(file, tableToIPC(head.concat(rest), "stream"));
    await outputOf(push());
    expect(await rowsIn(name)).toEqual(numbers(3000));
  });

  test("never takes a packet for written on the word of a conflict", async () => {
    const { name } = await newTopic(direct());
    const proxy = await startProxy(server.url, () => undefined);
    const file = fileOf('{"n": 1}');
    const push = (...flags: string[]) => edgeframe(["--url", proxy.url, "push", name, file, ...flags]);
    await outputOf(push("--date-order", "dmy"));
    await outputOf(push("--date-order", "dmy", "--mode", "permissive"));
    // Only a request with the first one's options completes a packet that is half written.
    expect(proxy.seen.at(-1)?.url).toBe(`/v1/topics/${name}/rows?dateOrder=dmy`);
    expect(await refusalOf(push("--date-order", "mdy"), 2)).toContain("other reading options");
    expect(await rowsIn(name)).toEqual([{ n: 1 }]);
  });

  test("counts the rows of Arrow once, the bad ones apart", async () => {
    const { name } = await newTopic(direct());
    const input = tableToIPC(tableFromArrays({ n: Float64Array.of(1, 2.5, 3) }), "stream");
    const pushed = await outputOf(run(["push", name, "-", "--mode", "dropmalformed", "--json"], { input }));
    expect(JSON.parse(pushed)).toMatchObject({ rows: 2, rejected: 1, errors: [{ row: 2 }] });
  });

  test("shows its progress on a terminal, and when interrupted says how far it came", async () => {
    const { name } = await newTopic(direct());
    let appends = 0;
    const proxy = await startProxy(server.url, (request) =>
      isAppend(request) && ++appends === 2 ? "hang" : undefined,
    );
    const env = { TERM: "xterm", NODE_OPTIONS: "--import=data:text/javascript,process.stderr.isTTY=true" };
    const file = fileOf(ndjson(numbers(10)));
    const push = edgeframe(["--url", proxy.url, "push", name, file, "--packet-size", "16"], { env });
    await expect.poll(() => push.stderr).toMatch(/Pushing +\[#+\] 100% +2 rows/);
    const { code, stderr } = await push.stop("SIGINT");
    expect([code, stderr]).toEqual([130, expect.stringContaining("Interrupted. 2 rows went in.")]);
  });

  test("the same short text piped in twice is two rows, and a new --id adds a file again", async () => {
    const { name } = await newTopic(direct());
    const file = fileOf('{"n":1}');
    const pushes = [["-"], ["-"], [file], [file], [file, "--id", "second"]];
    await Promise.all(pushes.map((args) => outputOf(run(["push", name, ...args], { input: '{"n":1}' }))));
    expect(await rowsIn(name)).toHaveLength(4);
  });
});

describe("pull", () => {
  test("is content when its reader leaves early", async () => {
    const topic = await newTopic(direct());
    await topic.append(numbers(100_000));
    const script = `set -o pipefail; "$0" cli/main.ts pull ${topic.name} | head -n 1`;
    const shell = new Program("bash", ["-c", script, process.execPath], {
      env: { EDGEFRAME_URL: server.url },
    });
    expect(await shell.ended).toEqual({ code: 0, stdout: '{"n":0}\n', stderr: "" });
  });

  test("leaves the old file, and no other, when it fails or is interrupted midway", async () => {
    const topic = await newTopic(direct(), 2);
    for (let append = 0; append < 20; append++) await topic.append(numbers(5));
    for (const mishap of [{ status: 400 }, "hang"] as const) {
      let reads = 0;
      const proxy = await startProxy(server.url, (request) =>
        isRead(request) && ++reads > 1 ? mishap : undefined,
      );
      const file = fileOf("old");
      const pull = edgeframe(["pull", topic.name, "-o", file, "--url", proxy.url]);
      await expect.poll(() => reads).toBe(2);
      expect((await (mishap === "hang" ? pull.stop("SIGINT") : pull.ended)).code).toBe(
        mishap === "hang" ? 130 : 1,
      );
      expect([readdirSync(join(file, "..")), readFileSync(file, "utf8")]).toEqual([["rows"], "old"]);
    }
  });
});

test("tail prints the last rows and then new ones, with every digit", async () => {
  const topic = createClient(direct()).topic(newName(), "n BIGINT");
  await topic.define();
  await topic.append(numbers(5));
  const tail = run(["tail", topic.name, "-n", "1", "--limit", "2"]);
  await tail.printed(/(4)/);
  await topic.append([{ n: 2n ** 63n - 1n }, { n: 7 }]);
  expect(await outputOf(tail)).toBe('{"n":4}\n{"n":9223372036854775807}\n');
});

test("infer needs no server, and names the line of text that is not JSON", async () => {
  const penguins = join(root, "node_modules/vega-datasets/data/penguins.json");
  expect(await outputOf(edgeframe(["infer", penguins]))).toMatch(
    /^Species STRING, .*`Body Mass \(g\)` BIGINT/,
  );
  const broken = edgeframe(["infer", "-"], { input: '[\n {"a": 1},\n {"a": None}\n]' });
  expect(await refusalOf(broken, 3)).toContain("Line 3, row 2: this is not JSON");
});

test("a missing file, a cut file and a name for another format each get one line", async () => {
  const csv = join(newFolder(), "out.csv");
  const cut = fileOf(gzipSync(ndjson(numbers(1000))).subarray(0, 500));
  const messages = await Promise.all([
    refusalOf(run(["push", "never", "absent.json"]), 4),
    refusalOf(run(["push", "never", cut]), 3),
    refusalOf(run(["pull", "never", csv]), 2),
  ]);
  expect(messages).toEqual([
    "edgeframe: There is no file absent.json.\n",
    "edgeframe: The gzip data is cut short. 0 rows went in.\n",
    expect.stringContaining("cannot be written as .csv"),
  ]);
  expect(existsSync(csv)).toBe(false);
  expect(await refusalOf(run(["pull", "never"]), 4)).toContain('no topic or table "never"');
});
