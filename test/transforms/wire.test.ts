// What goes over the socket. Node and Workers each have their own client, and must agree.
import { randomBytes } from "node:crypto";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { inEachRuntime } from "./runtimes.ts";
import { byColumn, idRows, startUpstream, status } from "./support.ts";

const once = { maxAttempts: 1 };
const compressors = [
  ["gzip", gzipSync],
  ["br", brotliCompressSync],
] as const;

function encoded(encoding: string, body: Uint8Array | null, code = 200): Response {
  return new Response(body, { status: code, headers: { "content-encoding": encoding } });
}

inEachRuntime((run) => {
  test.each(compressors)(
    "%s is undone, and counts against maxResponseBytes once undone",
    async (name, pack) => {
      const { url } = await startUpstream((request) =>
        encoded(name, pack("x".repeat(request.json().id === 0 ? 3 : 100_000))),
      );
      expect(await run({ url, maxResponseBytes: 1000 }, idRows(2))).toMatchObject([
        { output: "xxx" },
        { error: { kind: "parse", message: expect.stringContaining("maxResponseBytes") } },
      ]);
    },
  );

  test.each(compressors)("%s that stops midway is an error, not a shorter text", async (name, pack) => {
    const whole = pack(randomBytes(50_000).toString("hex"));
    const { url } = await startUpstream(() => encoded(name, whole.subarray(0, whole.length / 2)));
    expect(await run({ url, ...once }, idRows(1))).toMatchObject([
      { output: null, error: { kind: "network" } },
    ]);
  });

  test.each([
    ["POST", 204],
    ["HEAD", 200],
  ])("%s answered by %i has no body, whatever its Content-Encoding", async (method, code) => {
    const { url } = await startUpstream(() => encoded("gzip", null, code));
    expect(await run({ url, method, ...once }, idRows(1))).toEqual([{ id: 0, output: null, error: null }]);
  });

  test("a body with no declared length ends when its connection closes, but not at a timeout", async () => {
    const { url } = await startUpstream((request, { socket }) => {
      socket?.write("HTTP/1.1 200 OK\r\nConnection: close\r\n\r\ntext");
      if (request.json().id === 0) socket?.end();
    });
    expect(await run({ url, ...once }, [{ id: 0 }])).toMatchObject([{ output: "text" }]);
    expect(await run({ url, timeoutMs: 100, ...once }, [{ id: 1 }])).toMatchObject([
      { output: null, error: { kind: "timeout" } },
    ]);
  });

  test("a switch to another protocol is the row's error", async () => {
    const { url } = await startUpstream(
      (_, { socket }) =>
        void socket?.end("HTTP/1.1 101 Switching\r\nConnection: upgrade\r\nUpgrade: chat\r\n\r\n"),
    );
    expect(await run({ url, ...once }, idRows(1))).toMatchObject([{ output: null, error: { attempts: 1 } }]);
  });

  test("a DELETE keeps its body", async () => {
    const { url, host, received } = await startUpstream(() => status(204));
    const request = { requestLine: { method: "DELETE", uri: url }, entity: { content: btoa("gone") } };
    await run({ ...byColumn, allowHosts: [host] }, [{ request }]);
    expect(received.map(({ body }) => `${body}`)).toEqual(["gone"]);
  });
});
