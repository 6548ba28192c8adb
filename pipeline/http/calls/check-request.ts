import type { PlainRequest } from "../../../wasm/http/plain.ts";
import { hostFilter } from "./allow-hosts.ts";
import { isHeaderName, isHeaderValue } from "./headers.ts";

export const methods = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE"] as const;

function carriesBody(method: string): boolean {
  return method !== "GET" && method !== "HEAD" && method !== "TRACE";
}

/** Why a URL cannot be called, or undefined if it can. Never quotes the URL, which may hold a key. */
export function urlProblem(text: string, allows = hostFilter(undefined)): string | undefined {
  const url = URL.parse(text);
  if (url?.protocol !== "http:" && url?.protocol !== "https:") {
    return "The URL must be absolute, and start with http:// or https://.";
  }
  if (url.username !== "" || url.password !== "") {
    return "The URL holds a user name or a password. Send them in an Authorization header.";
  }
  return allows(url) ? undefined : `${url.host} is not in allowHosts.`;
}

export type UrlCheck = (url: string) => string | undefined;

/** `urlProblem` under `allowHosts`. It remembers its last answer, since most runs call one URL throughout. */
export function urlCheck(allowHosts: readonly string[] | undefined): UrlCheck {
  const allows = hostFilter(allowHosts);
  let last: { readonly url: string; readonly problem: string | undefined } | undefined;
  return (url) => {
    if (last?.url !== url) last = { url, problem: urlProblem(url, allows) };
    return last.problem;
  };
}

/** Why a request cannot be sent, or undefined if it can. `fetch` would say so too, but quoting header values. */
export function requestProblem(request: PlainRequest, checkUrl: UrlCheck): string | undefined {
  const problem = checkUrl(request.url);
  if (problem) return problem;
  if (!methods.some((method) => method === request.method)) {
    return `The method ${JSON.stringify(request.method)} is not one of ${methods.join(", ")}.`;
  }
  if (request.body && !carriesBody(request.method)) return `A ${request.method} request cannot have a body.`;
  for (const [name, value] of request.headers) {
    if (!isHeaderName(name)) return `${JSON.stringify(name)} is not a valid header name.`;
    if (!isHeaderValue(value)) return `The header ${name} holds a line break or a character outside Latin-1.`;
  }
  return undefined;
}
