import { once } from "node:events";
import { createServer } from "node:net";
import { exitCodes, Failure, usageError } from "../terminal/exit.ts";

const mostTries = 50;

/** The ports to try, from the one that was asked for. 0 stands for any. */
export function portsFrom(first: number): number[] {
  const length = first === 0 ? 1 : Math.min(mostTries, 65536 - first);
  return Array.from({ length }, (_, index) => first + index);
}

/** Starts something on the first port that is free. */
export async function onFreePort<Started>(
  host: string,
  first: number,
  start: (port: number) => Promise<Started>,
): Promise<Started> {
  const ports = portsFrom(first);
  for (const port of ports) {
    if (!(await isFree(host, port))) continue;
    try {
      return await start(port);
    } catch (error) {
      // Another process may have taken it since.
      if (await isFree(host, port)) throw error;
    }
  }
  throw new Failure(
    `The ports from ${first} to ${ports.at(-1)} are all taken. Choose another --port.`,
    exitCodes.failed,
  );
}

async function isFree(host: string, port: number): Promise<boolean> {
  const probe = createServer((socket) => socket.destroy());
  try {
    await once(probe.listen(port, host), "listening");
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "EADDRINUSE") return false;
    if (code === "EACCES")
      throw usageError(`This user may not listen on port ${port}. Choose another --port.`);
    throw usageError(`Cannot listen on ${host} (${code}). Give --host an address of this machine.`);
  }
  await once(probe.close(), "close");
  return true;
}
