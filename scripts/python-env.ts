// The virtual environments in which the Python tests, checks and benchmarks run.
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";

export const root = resolve(import.meta.dirname, "..");
export const packageFolder = join(root, "python");

/** Modules are compiled when first imported. Unless that is kept, each of Spark's many workers does it again. */
export const pythonEnv = { ...process.env, PYTHONDONTWRITEBYTECODE: "" };

/** The package with Spark, and all that tests and checks it. Gives the path of its Python. */
export function preparePython(): Promise<string> {
  return prepare(".venv", `${packageFolder}[spark,dev]`, []);
}

/** The client alone, beside what only a benchmark needs. Gives the path of its Python. */
export function preparePeers(...requirements: string[]): Promise<string> {
  return prepare(".venv-peers", packageFolder, requirements);
}

export async function requireJava(): Promise<void> {
  await run("java", ["-version"]).catch((cause) => {
    throw new Error("Spark needs Java 17 or later: `apt install openjdk-17-jre-headless`.", { cause });
  });
}

/** Runs a program with its output on ours, and throws if it fails. */
export async function run(program: string, args: string[], env: NodeJS.ProcessEnv = {}): Promise<void> {
  const child = spawn(program, args, { cwd: root, stdio: "inherit", env: { ...pythonEnv, ...env } });
  const [code, signal] = await once(child, "exit");
  if (code !== 0) throw new Error(`${[program, ...args].join(" ")} ended with ${code ?? signal}.`);
}

/** Installs again only when a list of requirements has changed. */
async function prepare(name: string, project: string, requirements: string[]): Promise<string> {
  const folder = join(packageFolder, name);
  const python = join(folder, "bin/python");
  const lists = ["python/pyproject.toml", ...requirements].map((file) => readFileSync(join(root, file)));
  const done = join(folder, `installed-${createHash("sha256").update(Buffer.concat(lists)).digest("hex")}`);
  if (existsSync(done)) return python;

  if (!existsSync(python)) {
    await run("python3", ["-m", "venv", folder]).catch((cause) => {
      rmSync(folder, { recursive: true, force: true });
      throw new Error("This needs Python 3.11 or later with venv: `apt install python3-venv`.", { cause });
    });
  }
  // Few of the modules are ever imported, and compiling them all takes longer than the download.
  const install = ["-m", "pip", "install", "-q", "--no-compile", "--disable-pip-version-check"];
  await run(python, [...install, "--editable", project, ...requirements.flatMap((file) => ["-r", file])]);
  writeFileSync(done, "");
  return python;
}
