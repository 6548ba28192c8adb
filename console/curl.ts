export interface CurlRequest {
  readonly method: string;
  readonly url: string;
  /** Sent as JSON. */
  readonly body?: unknown;
  readonly needsToken: boolean;
}

/** A command for a POSIX shell. It names the token's variable, and never holds the token. */
export function curl({ method, url, body, needsToken }: CurlRequest): string {
  return [
    `curl -X ${method} ${quoted(url)}`,
    ...(needsToken ? ['-H "Authorization: Bearer $EDGEFRAME_TOKEN"'] : []),
    ...(body === undefined ? [] : [`-d ${quoted(JSON.stringify(body))}`]),
  ].join(" \\\n  ");
}

function quoted(text: string): string {
  return /^[\w:/.-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}
