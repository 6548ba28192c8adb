import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { textOf, useServer } from "../support/harness.ts";
import { Upstream } from "../support/upstream.ts";

const server = useServer();

test("a client that hangs up before its reply begins is not counted as a fault of the server", async () => {
  const silent = await new Upstream(() => undefined).start();
  onTestFinished(() => silent.stop());
  await textOf(server.send("PUT", "/v1/transforms/slow", { url: silent.url }), 201);
  const { host, hostname, port } = new URL(server.url);
  const socket = connect(Number(port), hostname);
  socket.write(`POST /v1/transforms/slow HTTP/1.1\r\nHost: ${host}\r\nContent-Length: 7\r\n\r\n{"n":1}`);
  await expect.poll(() => silent.received).toHaveLength(1);
  socket.resetAndDestroy();
  await expect.poll(() => silent.received[0]?.ended).toBe(true);
  const counted = /requests_total\{route="POST \/v1\/transforms\/:name".*status="(\d+)"/;
  await expect.poll(async () => counted.exec(await textOf(server.fetch("/v1/metrics")))?.[1]).toBe("400");
});
