import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";

const peerPackage = "@durable-streams/server@0.3.7";

// Compression is off, since our local server has none and on loopback it would only slow the peer.
const program = `
import { DurableStreamTestServer } from "@durable-streams/server";
const server = new DurableStreamTestServer({ host: "127.0.0.1", port: 0, dataDir: "data", compression: false });
console.log(await server.start());
process.stdin.resume().on("end", () => process.exit());`;

/** Installs the protocol's reference server in a temporary folder, and runs it on disk in a process of its own. */
export async function withPeer<Result>(work: (url: string) => Promise<Result>): Promise<Result> {
  const cwd = await mkdtemp(join(tmpdir(), "edgeframe-peer-"));
  try {
    await promisify(execFile)(
      "npm",
      ["install", "--prefix", cwd, "--prefer-offline", "--ignore-scripts", peerPackage],
      { cwd },
    );
    const child = spawn(process.execPath, ["--input-type=module", "-e", program], {
      cwd,
      stdio: ["pipe", "pipe", "inherit"],
    });
    const exited = once(child, "exit");
    try {
      for await (const line of createInterface(child.stdout)) {
        if (!line.startsWith("http://")) continue;
        child.stdout.resume();
        return await work(line);
      }
      throw new Error(`${peerPackage} did not start.`);
    } finally {
      child.stdin.end();
      await exited;
    }
  } finally {
    await rm(cwd, { recursive: true, force: true });
  }
}
