import { readFileSync } from "node:fs";

const pollMs = 200;

/** Ends whatever is left of the server's own process group: workerd, or wrangler in the middle of a build. */
export function killGroup(leader: number): void {
  try {
    process.kill(-leader, "SIGKILL");
  } catch {
    // Nothing is left, or this is Windows, which has no groups.
  }
}

/**
 * npm runs a script through `sh -c`, which passes no signal on. So when npm is stopped, the only sign is that
 * this process or that shell has a new parent. Without npm, outliving a parent is what `nohup` is for.
 */
export function whenNpmIsGone(stop: () => void): void {
  if (!process.env.npm_lifecycle_event) return;
  const lineage = () => `${process.ppid} ${parentOfShell(process.ppid)}`;
  const first = lineage();
  setInterval(() => lineage() === first || stop(), pollMs).unref();
}

/** Where there is no /proc, `sh` is one that gives its place to the command. */
function parentOfShell(pid: number): string | undefined {
  try {
    if (readFileSync(`/proc/${pid}/cmdline`, "utf8").split("\0")[1] !== "-c") return undefined;
    return /^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1];
  } catch {
    return undefined;
  }
}
