import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";

const ticksPerSecond = 100;

/** What this process's one workerd has used so far, from Linux's /proc. */
export function workerdUsage(): { cpuSeconds: number; residentBytes: number } {
  const pid = execFileSync("pgrep", ["-P", String(process.pid), "workerd"], { encoding: "utf8" }).trim();
  const [user = 0, system = 0] = readFileSync(`/proc/${pid}/stat`, "utf8")
    .split(" ")
    .slice(13, 15)
    .map(Number);
  const residentKiB = /RssAnon:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1];
  return { cpuSeconds: (user + system) / ticksPerSecond, residentBytes: Number(residentKiB) * 1024 };
}
