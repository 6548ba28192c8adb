// No message here may quote a key, its URL, or an error that could hold either.
import { readdir, readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import ssh2 from "ssh2";
import { isLoopback } from "../serve/addresses.ts";
import { exitCodes, Failure, usageError } from "../terminal/exit.ts";

const largestKeyBytes = 64 * 1024;
const fetchMs = 20_000;
const usable = "a private key without a passphrase";

/** Every private key in the folder. */
export async function readKeys(folder: string): Promise<Buffer[]> {
  const names = await readdir(folder).catch(() => []);
  const keys: Buffer[] = [];
  for (const path of names.sort().map((name) => join(folder, name))) {
    const stats = await stat(path).catch(() => undefined);
    const bytes =
      stats?.isFile() && stats.size <= largestKeyBytes && (await readFile(path).catch(() => undefined));
    if (bytes && isPrivateKey(bytes)) keys.push(bytes);
  }
  if (keys.length > 0) return keys;
  const advice = "Name another folder with --forwarding.keyDir, or a URL with --forwarding.keySas.";
  throw new Failure(`No file in ${folder} is ${usable}. ${advice}`, exitCodes.notFound);
}

export async function fetchKey(url: string): Promise<Buffer> {
  if (!isPrivateChannel(url)) throw usageError("--forwarding.keySas must be an https:// URL.");
  const refuse = (cause: string) =>
    new Failure(`Cannot get the key of --forwarding.keySas: ${cause}.`, exitCodes.failed);
  const lost = (error: Error & { cause?: { code?: string } }) => {
    throw refuse(`the request failed (${error.cause?.code ?? error.name})`);
  };
  const response = await fetch(url, { signal: AbortSignal.timeout(fetchMs) }).catch(lost);
  if (!isPrivateChannel(response.url)) throw refuse("it redirects to a URL that is not https://");
  if (!response.ok) throw refuse(`its server answered ${response.status}`);
  const key = Buffer.from(await response.arrayBuffer().catch(lost));
  if (key.length > largestKeyBytes || !isPrivateKey(key)) throw refuse(`what it serves is not ${usable}`);
  return key;
}

function isPrivateChannel(text: string): boolean {
  const url = URL.parse(text);
  return url?.protocol === "https:" || (url?.protocol === "http:" && isLoopback(url.hostname));
}

function isPrivateKey(bytes: Buffer): boolean {
  const key = ssh2.utils.parseKey(bytes);
  return key !== undefined && !(key instanceof Error) && key.isPrivateKey();
}
