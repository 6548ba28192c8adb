// OpenSSH's known_hosts, which ssh2 does not read.
import { createHmac } from "node:crypto";
import { readFile } from "node:fs/promises";
import { exitCodes, Failure } from "../terminal/exit.ts";

export interface HostKey {
  /** Such as "ssh-ed25519". */
  readonly type: string;
  readonly key: Buffer;
}

export type HostKeys = readonly HostKey[];

/** The keys that the files vouch for. Throws if there are none, since no key is taken on trust. */
export async function readHostKeys(files: readonly string[], host: string, port: number): Promise<HostKeys> {
  const texts = await Promise.all(files.map((file) => readFile(file, "utf8").catch(() => "")));
  const keys = hostKeysIn(texts.join("\n"), host, port);
  if (keys.length > 0) return keys;
  const advice = `Get it with \`ssh-keyscan -p ${port} ${host}\`, check its fingerprint, and add it there.`;
  throw new Failure(`The host key of ${host} is not in ${files.join(" or ")}. ${advice}`, exitCodes.refused);
}

export function hostKeysIn(text: string, host: string, port: number): HostKeys {
  const name = (port === 22 ? host : `[${host}]:${port}`).toLowerCase();
  const entries = text.split("\n").flatMap((line) => {
    const [, marker, hosts = "", type = "", base64] =
      /^\s*(?:(@\S+)\s+)?([^\s#]\S*)\s+(\S+)\s+(\S+)/.exec(line) ?? [];
    return base64 && coversHost(hosts, name) ? [{ marker, type, key: Buffer.from(base64, "base64") }] : [];
  });
  const isRevoked = (key: Buffer) =>
    entries.some((entry) => entry.marker === "@revoked" && entry.key.equals(key));
  return entries.filter(({ marker, key }) => marker === undefined && !isRevoked(key));
}

function coversHost(hosts: string, name: string): boolean {
  const [, salt, hash] = /^\|1\|(.+)\|(.+)$/.exec(hosts) ?? [];
  if (salt) return createHmac("sha1", Buffer.from(salt, "base64")).update(name).digest("base64") === hash;
  const matching = hosts.split(",").filter((pattern) => matches(pattern.replace(/^!/, ""), name));
  return matching.length > 0 && !matching.some((pattern) => pattern.startsWith("!"));
}

function matches(pattern: string, name: string): boolean {
  const source = pattern.replace(/\W/g, (char) => (char === "*" ? ".*" : char === "?" ? "." : `\\${char}`));
  return new RegExp(`^${source}$`, "i").test(name);
}
