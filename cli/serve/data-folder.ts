// Two servers on one folder would each take its databases for their own, and lose rows.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, realpathSync, rmSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { exitCodes, Failure } from "../terminal/exit.ts";

const usualFolder = ".edgeframe";

/** A folder that no other server uses, held until this process ends. */
export async function claimDataFolder(named: string | undefined): Promise<string> {
  const first = resolve(named ?? usualFolder);
  if (await claim(first)) return first;
  if (named !== undefined)
    throw new Failure(
      `Another server keeps its data in ${first}. Choose another --data-dir.`,
      exitCodes.failed,
    );
  for (let number = 2; ; number++) {
    const other = join(first, `server-${number}`);
    if (!(await claim(other))) continue;
    console.error(`Another server keeps its data in ${first}, so this one has data of its own.`);
    return other;
  }
}

/** The lock is a listening socket, which the system frees however its process ends. */
async function claim(folder: string): Promise<boolean> {
  mkdirSync(folder, { recursive: true });
  const name = `edgeframe-${createHash("sha256").update(realpathSync(folder)).digest("hex").slice(0, 24)}`;
  if (process.platform === "linux") return listen(`\0${name}`);
  if (process.platform === "win32") return listen(`\\\\.\\pipe\\${name}`);
  const file = join(tmpdir(), name);
  if (!(await isAnswered(file))) rmSync(file, { force: true });
  return listen(file);
}

async function listen(address: string): Promise<boolean> {
  const lock = createServer((socket) => socket.destroy()).unref();
  return once(lock.listen(address), "listening").then(
    () => true,
    (error) => (error.code === "EADDRINUSE" ? false : Promise.reject(error)),
  );
}

async function isAnswered(file: string): Promise<boolean> {
  const socket = connect(file);
  const answered = await once(socket, "connect").then(Boolean, () => false);
  socket.destroy();
  return answered;
}
