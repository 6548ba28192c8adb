import { execFile } from "node:child_process";
import { existsSync, globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { useServer } from "./support/harness.ts";

const run = promisify(execFile);
const pages = globSync(["README.md", "docs/*.md", "examples/*/README.md"]);
const fence = /^```(\w*)\n(.*?)^```$/gms;

function prose(page: string): string {
  return readFileSync(page, "utf8").replace(fence, "");
}

function anchorsOf(page: string): string[] {
  return Array.from(prose(page).matchAll(/^#+ (.*)/gm), ([, title = ""]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

function readmeBlock(language: string, words: string): string {
  const blocks = [...readFileSync("README.md", "utf8").matchAll(fence)];
  return blocks.find(([, name, code]) => name === language && code?.includes(words))?.[2] ?? "";
}

test.each(pages)("the links of %s lead somewhere", (page) => {
  const links = Array.from(prose(page).matchAll(/\]\((?!https?:)([^)]+)\)/g), ([, link = ""]) => link);
  const broken = links.filter((link) => {
    const [path = "", anchor] = link.split("#");
    const target = path === "" ? page : join(dirname(page), path);
    return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
  expect(broken).toEqual([]);
});

test("the README links to every page", () => {
  expect(globSync("docs/*.md").filter((page) => !prose("README.md").includes(`(${page}`))).toEqual([]);
});

describe("the README's first screen", () => {
  const server = useServer();

  test("prints what it shows", async () => {
    const script = readmeBlock("sh", "curl").replaceAll("localhost:8787", server.url);
    const { stdout } = await run("sh", ["-ec", script]);
    const shown = Array.from(script.matchAll(/^# (.*)/gm), ([, line]) => line);
    expect(stdout.split("\n").slice(-2)).toEqual([expect.stringContaining(`${shown[0]}`), shown[1]]);
  });
});

describe("the README's first fetch", () => {
  const env = { EDGEFRAME_TOKEN: "the-token-of-the-readme" };
  const server = useServer({ vars: env });

  test("reads its row back", async () => {
    const script = readmeBlock("js", "fetch").replace(/https:\/\/[^/]+/, server.url);
    const { stdout } = await run(process.execPath, ["--input-type=module", "-e", script], { env });
    expect(JSON.parse(stdout)).toEqual({ user: "ann", at: expect.stringMatching(/^\d{4}-.*Z$/) });
  });
});
