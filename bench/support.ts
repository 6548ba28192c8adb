import { execFile } from "node:child_process";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import type { TestServer } from "../test/support/server.ts";

export interface Load {
  readonly url: string;
  readonly connections: number;
  readonly seconds?: number;
  /** Makes the requests POSTs of JSON. */
  readonly body?: string;
  readonly headers?: Readonly<Record<string, string>>;
}

export interface LoadResult {
  readonly requests: number;
  readonly perSecond: number;
  readonly medianMs: number;
  readonly p99Ms: number;
}

const wrkScript = `
function init(args)
  if args[1] then wrk.method, wrk.body = "POST", io.open(args[1], "rb"):read("*a") end
end
function done(summary, latency)
  local e = summary.errors
  io.write(string.format('{"requests":%d,"micros":%d,"medianMicros":%d,"p99Micros":%d,"failed":%d}\\n',
    summary.requests, summary.duration, latency:percentile(50), latency:percentile(99),
    e.connect + e.read + e.write + e.status + e.timeout))
end`;

/** Sends one request over and over with wrk, which is light enough to share the machine. Throws if any fails. */
export async function wrk({ url, connections, seconds = 2, body, headers }: Load): Promise<LoadResult> {
  const folder = await mkdtemp(join(tmpdir(), "edgeframe-wrk-"));
  const [scriptFile, bodyFile] = [join(folder, "load.lua"), join(folder, "body")];
  const allHeaders = Object.entries({ "Content-Type": "application/json", ...headers });
  const args = [
    ...["-t1", `-c${connections}`, `-d${seconds}s`, "--timeout", "10s", "-s", scriptFile],
    ...allHeaders.flatMap(([name, value]) => ["-H", `${name}: ${value}`]),
    ...(body === undefined ? [url] : [url, "--", bodyFile]),
  ];
  try {
    await Promise.all([writeFile(scriptFile, wrkScript), writeFile(bodyFile, body ?? "")]);
    const { stdout } = await promisify(execFile)("wrk", args).catch((error) => {
      throw error.code === "ENOENT"
        ? new Error("This benchmark needs wrk: `apt install wrk` or `brew install wrk`.")
        : error;
    });
    const { requests, micros, medianMicros, p99Micros, failed } = JSON.parse(
      stdout.slice(stdout.lastIndexOf("{")),
    );
    if (failed > 0) throw new Error(`${failed} of ${requests} requests to ${url} failed.`);
    return {
      requests,
      perSecond: (requests * 1e6) / micros,
      medianMs: medianMicros / 1000,
      p99Ms: p99Micros / 1000,
    };
  } finally {
    await rm(folder, { recursive: true });
  }
}

/** The response, or an error with its body if it is a failure. */
export async function ok(pending: Promise<Response>): Promise<Response> {
  const response = await pending;
  if (!response.ok) throw new Error(`${response.url}: ${response.status} ${await response.text()}`);
  return response;
}

/** Sends DevTools commands to the Worker's isolate, in order. The server needs `miniflare: { inspectorPort: 0 }`. */
export async function inspect(server: TestServer) {
  const socket = new WebSocket(
    new URL("/core:user:edgeframe", await server.miniflare.getInspectorURL()).href,
  );
  const replies = new Map<number, (result: never) => void>();
  socket.addEventListener("message", ({ data }) => {
    const { id, result } = JSON.parse(String(data));
    replies.get(id)?.(result as never);
  });
  await new Promise((resolve) => socket.addEventListener("open", resolve));
  return {
    send<Result>(method: string, params?: object): Promise<Result> {
      const id = replies.size + 1;
      socket.send(JSON.stringify({ id, method, params }));
      return new Promise((resolve) => replies.set(id, resolve));
    },
    close: () => socket.close(),
  };
}

/** What the Worker's isolate holds after a garbage collection: its heap and its array buffers. */
export async function liveBytes(server: TestServer): Promise<number> {
  const inspector = await inspect(server);
  // Taking a snapshot collects garbage first, and workerd offers no other way to ask for that.
  await inspector.send("HeapProfiler.takeHeapSnapshot");
  const usage = await inspector.send<{ usedSize: number; backingStorageSize: number }>(
    "Runtime.getHeapUsage",
  );
  inspector.close();
  return usage.usedSize + usage.backingStorageSize;
}
