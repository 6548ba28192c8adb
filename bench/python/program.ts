import { type ChildProcessByStdio, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable, Writable } from "node:stream";
import { pythonEnv, root } from "../../scripts/python-env.ts";

/** A Python script with all the processes that it starts, spoken to in lines. */
export class Program implements AsyncDisposable {
  readonly #child: ChildProcessByStdio<Writable, Readable, null>;
  readonly #lines: AsyncIterator<string>;
  readonly #ended: Promise<unknown>;
  // A group of its own does not get the terminal's Ctrl-C, which Miniflare turns into an exit.
  readonly #kill = () => this.signal("SIGKILL");

  constructor(python: string, script: string, args: string[], serverUrl = "") {
    const env = {
      ...pythonEnv,
      EDGEFRAME_URL: serverUrl,
      PYSPARK_PYTHON: python,
      PYTHONPATH: ["embeddings", "spark-hello"].map((example) => join(root, "examples", example)).join(":"),
      PYTHONUNBUFFERED: "1",
      PYTHONWARNINGS: "ignore",
      SPARK_LOCAL_IP: "127.0.0.1",
    };
    const stdio = ["pipe", "pipe", "inherit"] as ["pipe", "pipe", "inherit"];
    this.#child = spawn(python, [join(root, script), ...args], { env, stdio, detached: true });
    this.#lines = createInterface(this.#child.stdout)[Symbol.asyncIterator]();
    this.#ended = once(this.#child, "exit");
    process.once("exit", this.#kill);
  }

  async nextLine(): Promise<string> {
    const { done, value } = await this.#lines.next();
    if (done) throw new Error(`${this.#child.spawnargs[1]} has ended.`);
    return value;
  }

  /** Sends a line, and reads a number. */
  async ask(question: string): Promise<number> {
    this.#child.stdin.write(`${question}\n`);
    return Number(await this.nextLine());
  }

  signal(signal: NodeJS.Signals): void {
    const { pid, exitCode } = this.#child;
    if (pid !== undefined && exitCode === null) process.kill(-pid, signal);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    process.off("exit", this.#kill);
    this.#kill();
    await this.#ended;
  }
}
