import { type ChildProcessWithoutNullStreams, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";

export const root = join(import.meta.dirname, "../..");

export interface RunOptions {
  readonly env?: Readonly<Record<string, string | undefined>>;
  readonly cwd?: string;
  readonly input?: string | Uint8Array;
}

export interface Outcome {
  readonly code: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

/** A folder that lasts as long as the test. */
export function newFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "edgeframe-cli-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A process that ends with the test, and sees none of the developer's own settings. */
export class Program {
  readonly child: ChildProcessWithoutNullStreams;
  readonly ended: Promise<Outcome>;
  stdout = "";
  stderr = "";

  constructor(file: string, args: readonly string[], { env, cwd = root, input }: RunOptions = {}) {
    const inherited = Object.entries(process.env).filter(([name]) => !/^(EDGEFRAME_|SSH_|npm_)/.test(name));
    // Or most of each run would go to stripping the same types again.
    const cache = process.env.TEST_BUNDLES && {
      NODE_COMPILE_CACHE: join(process.env.TEST_BUNDLES, "compiled"),
    };
    this.child = spawn(file, args, { cwd, env: { ...Object.fromEntries(inherited), ...cache, ...env } });
    this.child.stdout.setEncoding("utf8").on("data", (text) => (this.stdout += text));
    this.child.stderr.setEncoding("utf8").on("data", (text) => (this.stderr += text));
    this.child.stdin.on("error", () => {}).end(input);
    this.ended = once(this.child, "close").then(([code]) => ({
      code,
      stdout: this.stdout,
      stderr: this.stderr,
    }));
    onTestFinished(() => this.stop().then(() => {}));
  }

  stop(signal: NodeJS.Signals = "SIGTERM"): Promise<Outcome> {
    this.child.kill(signal);
    return this.ended;
  }

  /** The first group of the nth match on stdout, once it is there. */
  async printed(pattern: RegExp, nth = 1): Promise<string> {
    const find = () => [...this.stdout.matchAll(new RegExp(pattern, "g"))][nth - 1];
    await expect.poll(() => Boolean(find()) || this.child.exitCode !== null, { timeout: 55_000 }).toBe(true);
    expect(find(), this.stderr).toBeDefined();
    return find()?.[1] ?? "";
  }

  /** For `serve`. */
  url(): Promise<string> {
    return this.printed(/serving (http:\S+),/);
  }
}

export function edgeframe(args: readonly string[], options?: RunOptions): Program {
  return new Program(process.execPath, [join(root, "cli/main.ts"), ...args], options);
}

/** Its stdout, once it has ended well. */
export async function outputOf(program: Program): Promise<string> {
  const { code, stdout, stderr } = await program.ended;
  expect(code, stdout.slice(-2000) + stderr).toBe(0);
  return stdout;
}

/** Its message, once it has ended with this code, one line on stderr and nothing on stdout. */
export async function refusalOf(program: Program, code: number): Promise<string> {
  const outcome = await program.ended;
  expect(outcome).toEqual({ code, stdout: "", stderr: expect.stringMatching(/^[^\n]+\n$/) });
  return outcome.stderr;
}

/** The processes that are alive, which a zombie is not. */
export function listProcesses(): { pid: number; parent: number; command: string }[] {
  const lines = execFileSync("ps", ["-A", "-ww", "-o", "pid=,ppid=,stat=,args="], { encoding: "utf8" })
    .trim()
    .split("\n");
  return lines.flatMap((line) => {
    const [pid, parent, state, ...command] = line.trim().split(/\s+/);
    return state?.startsWith("Z")
      ? []
      : [{ pid: Number(pid), parent: Number(parent), command: command.join(" ") }];
  });
}

export function descendantsOf(pid: number | undefined, all = listProcesses()): typeof all {
  return all
    .filter(({ parent }) => parent === pid)
    .flatMap((child) => [child, ...descendantsOf(child.pid, all)]);
}
