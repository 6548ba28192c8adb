import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { curl } from "../../console/curl.ts";
import { textOf, useServer } from "../support/harness.ts";

const server = useServer({ vars: { EDGEFRAME_TOKEN: "a-token-that-the-page-does-not-need" } });

test("the root leads to the page, whose policy allows its own script and style and no others", async () => {
  const response = await server.fetch("/");
  expect(response.url).toBe(`${server.url}/console`);
  expect(response.headers.get("content-encoding")).toBe("gzip");
  const html = await textOf(response);
  const policy = response.headers.get("content-security-policy")?.split("; ");
  expect(policy).toEqual(expect.arrayContaining(["default-src 'none'", "frame-ancestors 'none'"]));
  for (const tag of ["script", "style"]) {
    const [, inline = ""] = new RegExp(`<${tag}[^>]*>(.*?)</${tag}>`, "s").exec(html) ?? [];
    expect(policy).toContain(`${tag}-src 'sha256-${createHash("sha256").update(inline).digest("base64")}'`);
  }
});

test("a browser that has the page is not sent it again", async () => {
  const { headers } = await server.fetch("/console");
  const ask = (etag: string) => server.fetch("/console", { headers: { "if-none-match": etag } });
  await textOf(ask(headers.get("etag") ?? ""), 304);
  await textOf(ask('W/"an older build"'), 200);
});

test("a column's name stays text in a command that the page offers", () => {
  const body = { "it's $(echo a) `echo b` \\\n!": 1 };
  const command = curl({ method: "POST", url: "http://localhost/a?b=1&c", body, needsToken: false });
  const words = execFileSync("sh", ["-c", `curl() { printf '%s\\0' "$@"; }\n${command}`], {
    encoding: "utf8",
  });
  expect(words.split("\0")).toEqual([
    "-X",
    "POST",
    "http://localhost/a?b=1&c",
    "-d",
    JSON.stringify(body),
    "",
  ]);
});
