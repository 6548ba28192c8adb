// Runs python/tests against a real server. PYTEST_ADDOPTS="-k serving" chooses among them.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { preparePython, requireJava, run } from "../../scripts/python-env.ts";
import { startServer, type TestServer } from "../support/server.ts";

const token = "the-root-token-of-the-python-tests";

let python: string;

beforeAll(async () => {
  await requireJava();
  python = await preparePython();
});

test("the Python client and PySpark work against a real server", { timeout: 1_800_000 }, async () => {
  const server = await startServer({ vars: { EDGEFRAME_TOKEN: token, UPSTREAM_KEY: "the-upstream-key" } });
  onTestFinished(() => server.stop());
  const env = { TEST_SERVER_URL: server.url, TEST_TOKEN: token, TEST_RESTART_URL: await restarterOf(server) };

  await expect(run(python, ["-m", "pytest", "python"], env)).resolves.toBeUndefined();
});

/** A URL that kills the server when it is called, and answers once that has started again. */
async function restarterOf(server: TestServer): Promise<string> {
  const restarter = createServer((_, response) => {
    server.restart().then(
      () => response.end(),
      (error) => response.writeHead(500).end(String(error)),
    );
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void restarter.close());
  await once(restarter, "listening");
  return `http://127.0.0.1:${(restarter.address() as AddressInfo).port}`;
}
