import type { HeaderList } from "../../../wasm/http/plain.ts";

/** Headers that describe the connection. The runtime sets them, and `Host` could steer past `allowHosts`. */
export const connectionHeaders =
  /^(host|connection|content-length|transfer-encoding|keep-alive|upgrade|expect)$/i;

export function withoutHeaders(headers: HeaderList, names: RegExp): HeaderList {
  return headers.filter(([name]) => !names.test(name));
}

/** `preferred`, then those of `others` whose names it lacks. */
export function mergeHeaders(preferred: HeaderList, others: HeaderList): HeaderList {
  const taken = new Set(preferred.map(([name]) => name.toLowerCase()));
  return [...preferred, ...others.filter(([name]) => !taken.has(name.toLowerCase()))];
}

export function isHeaderName(name: string): boolean {
  return /^[\w!#$%&'*+.^`|~-]+$/.test(name);
}

export function isHeaderValue(value: string): boolean {
  return /^[\t\x20-\x7e\x80-\xff]*$/.test(value);
}
