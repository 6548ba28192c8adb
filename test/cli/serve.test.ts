import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { nodeShortfall } from "../../cli/own-package.ts";
import { problemOf, textOf } from "../support/harness.ts";
import { descendantsOf, edgeframe, listProcesses, newFolder, Program, refusalOf } from "./support.ts";

/** A project that is quick to bundle. */
function tinyProject(source = 'export default { fetch: () => new Response("tiny") };'): string {
  const folder = newFolder();
  writeFileSync(
    join(folder, "wrangler.json"),
    '{"name": "tiny", "main": "w.js", "compatibility_date": "2026-12-08"}',
  );
  writeFileSync(join(folder, "w.js"), source);
  return folder;
}

/** Does `end`, and waits for every process below the program to be gone. */
async function expectNoneLeft(
  { child }: Program,
  running: string,
  end: (below: number[]) => void,
): Promise<void> {
  const commands = () => descendantsOf(child.pid).map(({ command }) => command);
  await expect.poll(() => commands().join("\n")).toContain(running);
  const below = descendantsOf(child.pid).map(({ pid }) => pid);
  end(below);
  await expect.poll(() => listProcesses().filter(({ pid }) => below.includes(pid))).toEqual([]);
}

test("where there is no project it serves the stock Worker, and `npm start` finds the same data", async () => {
  const cwd = newFolder();
  const open = edgeframe(["serve", "--port", "0"], { cwd });
  await textOf(
    fetch(`${await open.url()}/v1/topics/kept`, { method: "PUT", body: '{"schema":"n INT"}' }),
    201,
  );
  expect(open.stderr).toContain("stock Worker");
  expect(readdirSync(cwd)).toEqual([".edgeframe"]);
  await expectNoneLeft(open, "workerd", () => open.child.kill("SIGKILL"));

  const args = ["start", "--", "--port", "0", "--data-dir", join(cwd, ".edgeframe")];
  const npm = new Program("npm", args, { env: { EDGEFRAME_TOKEN: "secret" } });
  const url = await npm.url();
  await problemOf(fetch(`${url}/v1/topics/kept`), 401, "unauthorized");
  await textOf(fetch(`${url}/v1/topics/kept`, { headers: { authorization: "Bearer secret" } }));
  await expectNoneLeft(npm, "workerd", () => npm.child.kill("SIGTERM"));
});

test("a second server moves up to the next free port, and never shares the first one's data", async () => {
  const cwd = tinyProject();
  const first = edgeframe(["serve", "--port", "0"], { cwd });
  const { port } = new URL(await first.url());
  const second = edgeframe(["serve", "--port", port], { cwd });
  const third = edgeframe(["serve", "--port", port, "--data-dir", ".edgeframe"], { cwd });
  const moved = new URL(await second.url());
  expect(Number(moved.port)).toBeGreaterThan(Number(port));
  expect(await textOf(fetch(moved))).toBe("tiny");
  await expect
    .poll(() => second.stderr)
    .toContain(`Port ${port} is taken, so this server is on ${moved.port}.`);
  expect(existsSync(join(cwd, ".edgeframe/server-2"))).toBe(true);
  expect(await refusalOf(third, 1)).toContain("Another server keeps its data");

  await expectNoneLeft(first, "workerd", () => first.child.kill("SIGINT"));
  expect((await first.ended).code).toBe(0);
  await expectNoneLeft(second, "workerd", ([server]) => process.kill(Number(server), "SIGKILL"));
  expect((await second.ended).code).toBe(1);
});

test("SIGKILL to npm in the middle of the build leaves nothing running", async () => {
  const cwd = tinyProject();
  const build = { command: "node -e \"setTimeout(() => 'a slow build', 50000)\"" };
  const config = { name: "slow", main: "w.js", compatibility_date: "2026-12-08", build };
  writeFileSync(join(cwd, "wrangler.json"), JSON.stringify(config));
  const npm = new Program("npm", ["start", "--", "--config", join(cwd, "wrangler.json")]);
  await expectNoneLeft(npm, "a slow build", () => npm.child.kill("SIGKILL"));
});

test.each([
  [["--host", "0.0.0.0"], 2, "set EDGEFRAME_TOKEN"],
  [["--port", "http"], 2, "0 to 65535"],
  [["--config", "absent.toml"], 4, "no absent.toml"],
  [["--forwarding.enabled", "true"], 2, "needs --forwarding.username"],
  [["--forwarding.key=https://127.0.0.1/?sig=secret"], 2, /^(?!.*secret).*unknown option/],
])("serve %j is refused", async (args, code, words) => {
  const { code: actual, stderr } = await edgeframe(["serve", ...args], { cwd: tinyProject() }).ended;
  expect(stderr).toMatch(words);
  expect(actual).toBe(code);
});

test("it knows which Node can run workerd", () => {
  expect(["20.20.2", "22.18.0", "22.19.0", "24.0.0"].map((version) => nodeShortfall(version))).toEqual([
    "Running a Worker needs Node 22.19 or later, and this is Node 20.20.2.",
    expect.any(String),
    undefined,
    undefined,
  ]);
});
