import { homedir } from "node:os";
import { join } from "node:path";
import type { ForwardingFlags } from "../commands/project.ts";
import { usageError } from "../terminal/exit.ts";
import { fetchKey, readKeys } from "./keys.ts";
import { type HostKeys, readHostKeys } from "./known-hosts.ts";

/** All that is needed to log in to the SSH server, now and after any outage. */
export interface Gateway {
  readonly host: string;
  readonly port: number;
  readonly username: string;
  /** Private keys. They stay in memory, since the URL of one may expire. */
  readonly keys: readonly Buffer[];
  readonly hostKeys: HostKeys;
  readonly remotePort: number | undefined;
  /** "*" is all of its addresses. */
  readonly bindAddress: string;
}

/** Undefined unless forwarding is enabled. Whatever can be checked without connecting is checked here. */
export async function gatewayOf(flags: ForwardingFlags): Promise<Gateway | undefined> {
  const { enabled, username, sshHost, sshPort: port = 22, keySas, remotePort, bindAddress = "*" } = flags;
  if (!enabled) {
    if (enabled === undefined && sshHost) console.error("Nothing is forwarded without --forwarding.enabled.");
    return undefined;
  }
  if (!username || !sshHost)
    throw usageError("Forwarding needs --forwarding.username and --forwarding.sshHost.");
  const host = sshHost.replace(/^\[(.*)\]$/, "$1");
  const usualFolder = join(homedir(), ".ssh");
  const keyDir = flags.keyDir === undefined ? usualFolder : expandHome(flags.keyDir);
  const knownHosts =
    flags.knownHosts === undefined
      ? [...new Set([keyDir, usualFolder])].map((folder) => join(folder, "known_hosts"))
      : [expandHome(flags.knownHosts)];
  const hostKeys = await readHostKeys(knownHosts, host, port);
  const keys = keySas === undefined ? await readKeys(keyDir) : [await fetchKey(keySas)];
  return { host, port, username, keys, hostKeys, remotePort, bindAddress };
}

/** A shell leaves the tilde of `--flag=~/path` as it is. */
function expandHome(path: string): string {
  return path.replace(/^~(?=$|[/\\])/, () => homedir());
}
