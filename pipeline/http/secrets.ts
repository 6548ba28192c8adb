import * as z from "zod";
import { EdgeframeError } from "../../schema/index.ts";
import type { HeaderList } from "../../wasm/http/plain.ts";
import { connectionHeaders, isHeaderName, isHeaderValue } from "./calls/headers.ts";
import type { CallResponse } from "./calls/outcome.ts";

/** What stands for a header's value wherever one would be shown. */
export const hidden = "[hidden]";

/** A literal value is treated as a secret when its header's name suggests one. */
const credentialHeaders = /auth|key|token|secret|password|cookie|signature/i;
/** Anything shorter would match ordinary text. */
const shortestSecret = 4;
/** Quotations are often cut short, so this much of a secret gives it away. */
const telltaleLength = 8;

export const secretOption = z.union(
  [
    z
      .string()
      .refine(isHeaderValue, { error: "a header's value holds no line break, and only Latin-1" })
      .refine((value) => value !== hidden, { error: `"${hidden}" is how a value reads back. Give it again` }),
    // The prefix keeps every other variable, our own token among them, out of a definition's reach.
    z.strictObject({
      secret: z.string().regex(/^UPSTREAM_\w+$/, { error: "a secret's name starts with UPSTREAM_" }),
    }),
  ],
  { error: 'expected text, or {"secret": "UPSTREAM_…"}' },
);

const headerName = z.string().refine((name) => isHeaderName(name) && !connectionHeaders.test(name));

export const headersOption = z.record(headerName, secretOption, {
  error: (issue) =>
    issue.code === "invalid_key" ? "this is not a header that a transform may set" : undefined,
});

export type HeadersOption = z.output<typeof headersOption>;

/** A transform's headers with their secrets filled in, and the means to keep those out of errors. */
export class Credentials {
  readonly headers: HeaderList = [];
  readonly #secrets: string[];

  /** Throws `not_configured` if `env` lacks a secret. `others` are hidden too, wherever they are sent. */
  constructor(option: HeadersOption, env: object, others: readonly string[] = []) {
    const secrets = others.flatMap(spellings);
    for (const [name, given] of Object.entries(option)) {
      const value = typeof given === "string" ? given : readSecret(env, given.secret);
      this.headers.push([name, value]);
      if (typeof given !== "string" || credentialHeaders.test(name)) secrets.push(...spellings(value));
    }
    this.#secrets = [...new Set(secrets)].sort((a, b) => b.length - a.length);
  }

  hideInText(text: string): string {
    // Whole secrets go first, since two of them may start alike.
    const rest = this.#secrets.reduce((shown, secret) => shown.replaceAll(secret, hidden), text);
    return this.#secrets.reduce(hideStarts, rest);
  }

  /** Services often quote a key in refusing it. */
  hideInResponse(response: CallResponse): CallResponse {
    if (this.#secrets.length === 0) return response;
    return {
      status: response.status,
      statusText: this.hideInText(response.statusText),
      headers: response.headers.map(([name, value]) => [name, this.hideInText(value)]),
      body: Uint8Array.from(this.hideInText(byteText(response.body)), (char) => char.charCodeAt(0)),
    };
  }
}

export function readSecret(env: object, name: string): string {
  const value: unknown = Reflect.get(env, name);
  // A secret that was piped in often ends in a line break.
  const text = typeof value === "string" ? value.trim() : "";
  if (text !== "" && isHeaderValue(text)) return text;
  const cause = text === "" ? "is not set" : "holds a line break or a character outside Latin-1";
  throw new EdgeframeError(
    "not_configured",
    `The secret ${name} ${cause}. Set it: wrangler secret put ${name}`,
  );
}

/** The ways in which a reply may quote a value, less its scheme: bare, in JSON or in a URL. */
function spellings(value: string): string[] {
  const bare = value.replace(/^(bearer|basic|token) +/i, "");
  if (bare.length < shortestSecret) return [];
  const json = JSON.stringify(bare).slice(1, -1);
  return [bare, json, json.replaceAll("/", "\\/"), encodeURIComponent(bare)];
}

/** Hides each telltale start of `secret` in a text, with as much of the rest as follows it. */
function hideStarts(text: string, secret: string): string {
  const [before = "", ...afters] = text.split(secret.slice(0, telltaleLength));
  const rest = secret.slice(telltaleLength);
  const trimmed = afters.map((after) => {
    let length = 0;
    while (length < rest.length && after[length] === rest[length]) length++;
    return after.slice(length);
  });
  return [before, ...trimmed].join(hidden);
}

/** One character for each byte, so that a body of any encoding comes back unharmed. */
function byteText(bytes: Uint8Array): string {
  return new TextDecoder("utf-16le").decode(Uint16Array.from(bytes));
}
