import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { problemOf, textOf } from "../support/harness.ts";

const dataDir = mkdtempSync(join(tmpdir(), "edgeframe-serve-"));
afterAll(() => rmSync(dataDir, { recursive: true, force: true }));

function serve(args: string[], token = "") {
  const command = ["cli/main.ts", "serve", "--port", "0", "--data-dir", dataDir, ...args];
  const child = spawn(process.execPath, command, { env: { ...process.env, EDGEFRAME_TOKEN: token } });
  onTestFinished(() => void child.kill());
  return child;
}

async function urlOf(child: ReturnType<typeof serve>): Promise<string> {
  let printed = "";
  child.stdout.on("data", (chunk) => (printed += chunk));
  await expect.poll(() => printed, { timeout: 50_000 }).toContain("curl");
  return /http:\/\/[\d.:]+/.exec(printed)?.[0] ?? "";
}

async function expectGone(url: string): Promise<void> {
  await expect
    .poll(() =>
      fetch(`${url}/healthz`).then(
        () => "serving",
        () => "gone",
      ),
    )
    .toBe("gone");
}

test("serve keeps its data on disk, takes its token from the shell, and leaves nothing running however it ends", async () => {
  const open = serve([]);
  const first = await urlOf(open);
  await textOf(fetch(`${first}/v1/topics/kept`, { method: "PUT", body: '{"schema":"n INT"}' }), 201);
  expect(readdirSync(dataDir)).not.toEqual([]);
  open.kill("SIGKILL");
  await expectGone(first);

  const guarded = serve([], "secret");
  const second = await urlOf(guarded);
  await problemOf(fetch(`${second}/v1/topics/kept`), 401, "unauthorized");
  await textOf(fetch(`${second}/v1/topics/kept`, { headers: { authorization: "Bearer secret" } }));
  guarded.kill("SIGTERM");
  expect(await once(guarded, "exit")).toEqual([0, null]);
  await expectGone(second);
});

test.each([
  [["--host", "0.0.0.0"], "set EDGEFRAME_TOKEN"],
  [["--port", "http"], "0 to 65535"],
  [["--config", "absent.toml"], "no absent.toml"],
])("serve %j is refused", async (args, words) => {
  const child = serve(args);
  const [message, [code]] = await Promise.all([text(child.stderr), once(child, "exit")]);
  expect([code, message]).toEqual([1, expect.stringContaining(words)]);
});
