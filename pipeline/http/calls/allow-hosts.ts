const hostPattern = /^(\*\.)?([^\s/:@*?#\\[\]]+|\[[\da-f:.]+\])(?::(\d{1,5}))?$/i;

/** Whether `entry` is `host`, `host:port`, `*.domain` or `*`. */
export function isHostEntry(entry: string): boolean {
  return entry === "*" || (hostPattern.test(entry) && URL.canParse(`http://${entry.replace("*.", "")}`));
}

/** A test of URLs against `allowHosts`. An entry without a port allows every port. */
export function hostFilter(entries: readonly string[] | undefined): (url: URL) => boolean {
  if (entries === undefined || entries.includes("*")) return () => true;
  const rules = entries.map((entry) => {
    const [, wildcard, host, port] = hostPattern.exec(entry) ?? [];
    // The URL parser spells a name as it will be compared: lower case, and in Punycode.
    const { hostname } = new URL(`http://${host}`);
    return (url: URL) =>
      (wildcard ? url.hostname.endsWith(`.${hostname}`) : url.hostname === hostname) &&
      (port === undefined || Number(port) === portOf(url));
  });
  return (url) => rules.some((allows) => allows(url));
}

function portOf(url: URL): number {
  if (url.port !== "") return Number(url.port);
  return url.protocol === "https:" ? 443 : 80;
}
