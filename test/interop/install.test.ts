// The package as its users get it: installed outside the checkout, with nothing of the checkout on the PATH.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { newFolder, outputOf, Program, root } from "../cli/support.ts";

const penguins = join(root, "node_modules/vega-datasets/data/penguins.json");
const outsidePath = (process.env.PATH ?? "")
  .split(delimiter)
  .filter((folder) => !folder.includes("node_modules"));
/** For a user whose own Node is new enough. */
const newerPath = [dirname(process.execPath), ...outsidePath];

function start(cwd: string, [file = "", ...args]: string[], path = newerPath, env = {}): Program {
  const quiet = {
    npm_config_audit: "false",
    npm_config_prefer_offline: "true",
    WRANGLER_SEND_METRICS: "false",
  };
  return new Program(file, args, {
    cwd,
    env: { ...quiet, WRANGLER_HIDE_BANNER: "true", PATH: path.join(delimiter), ...env },
  });
}

const run = (...args: Parameters<typeof start>) => outputOf(start(...args));

async function packed(): Promise<string> {
  const folder = newFolder();
  await run(root, ["npm", "pack", "--pack-destination", folder], outsidePath);
  return join(folder, String(readdirSync(folder)[0]));
}

/** A repository of the working tree, so that what is not yet committed is tested too. */
async function committed(): Promise<string> {
  const folder = newFolder();
  const files = await run(root, ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  for (const file of files.split("\0"))
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(folder, file));
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
  for (const args of [["init"], ["add", "."], [...author, "commit", "-m", "All"]])
    await run(folder, ["git", ...args]);
  return `git+${pathToFileURL(folder).href}`;
}

/** Installs, runs `init`, serves, pushes, pulls and bundles. The server is still up at the end. */
async function newProject(source: string): Promise<{ project: string; url: string }> {
  const project = join(newFolder(), "My App");
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), "{}");
  await run(project, ["npm", "install", source], outsidePath);
  const edgeframe = join(project, "node_modules/.bin/edgeframe");
  await run(project, [edgeframe, "init"], outsidePath);
  await run(project, ["npm", "install"], outsidePath);
  expect(existsSync(join(project, "node_modules/node"))).toBe(false);

  const url = await start(project, ["npm", "start", "--", "--port", "0"]).url();
  const command = (...args: string[]) =>
    run(project, [edgeframe, ...args], outsidePath, { EDGEFRAME_URL: url });
  expect(await command("push", "penguins", penguins)).toContain("Species STRING");
  expect(JSON.parse(await command("pull", "penguins", "--format", "json"))).toEqual(
    JSON.parse(readFileSync(penguins, "utf8")),
  );
  expect(await command("call", "hello", '{"name": "Ada"}')).toBe("Hello, Ada!");
  expect(await (await fetch(`${url}/console`)).text()).toContain("<script");

  await run(project, ["npm", "run", "deploy", "--", "--dry-run", "--outdir", "out"]);
  expect(readdirSync(join(project, "out"))).toContainEqual(expect.stringMatching(/codec\.wasm$/));
  return { project, url };
}

test("from a git URL, it makes a project that serves and deploys", async () => {
  await newProject(await committed());
});

test("so it does from a tarball, and that project's tests, types and scripts work", async () => {
  const tarball = await packed();
  const { project, url } = await newProject(tarball);
  const installed = join(project, "node_modules/edgeframe");
  expect(readdirSync(installed).filter((name) => name !== "LICENSE")).toEqual([
    "README.md",
    "dist",
    "docs",
    "package.json",
  ]);
  expect(await run(project, ["npm", "test"])).toMatch(/pass 2\n.*fail 0/);

  const script = `
    import { createClient } from "edgeframe/client";
    import { topicSource } from "edgeframe/node";
    import { fromRows, pipeline, t, toRows } from "edgeframe/pipeline";
    import { table } from "edgeframe/tables";
    const penguin = t.struct({ Species: t.string });
    const kinds = fromRows(t.struct({ Species: t.string, code: t.int }), [{ Species: "Adelie", code: 7 }]);
    const rows = topicSource(createClient({ url: ${JSON.stringify(url)} }).topic("penguins", penguin), { limit: 1 });
    for await (const batch of pipeline(penguin).join(kinds, { on: "Species" }).run(rows)) {
      // @ts-expect-error The rows are typed, so a column that they lack is caught.
      console.log(typeof table, toRows(batch)[0].code, toRows(batch)[0].absent);
    }`;
  for (const name of ["src/script.ts", "script.mjs"]) writeFileSync(join(project, name), script);
  expect(await run(project, ["node", "script.mjs"], outsidePath, { NO_COLOR: "1" })).toBe(
    "function 7 undefined\n",
  );
  await run(project, ["npm", "run", "check"]);

  const edgeframe = join(project, "node_modules/.bin/edgeframe");
  const elsewhere = newFolder();
  const stock = await start(elsewhere, [edgeframe, "serve", "--port", "0"]).url();
  expect(await (await fetch(`${stock}/v1/serve/hello?foo=stock`)).json()).toEqual({ fooLength: 5 });
  await run(elsewhere, [edgeframe, "init", "second"]);
  const { dependencies } = JSON.parse(readFileSync(join(elsewhere, "second/package.json"), "utf8"));
  expect(dependencies).toEqual({ edgeframe: `file:${tarball}` });

  const asNode20 =
    'data:text/javascript,Object.defineProperty(process.versions, "node", { value: "20.20.2" })';
  const old = await start(project, ["node", "--import", asNode20, edgeframe, "serve"], outsidePath).ended;
  expect(old).toEqual({
    code: 1,
    stdout: "",
    stderr: expect.stringMatching(/^edgeframe: .* needs Node 22.19 .*\n$/),
  });
});
