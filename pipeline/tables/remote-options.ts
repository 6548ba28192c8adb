import { Buffer } from "node:buffer";
import * as z from "zod";
import { dateOrders, epochUnits, limits, unknownFieldRules } from "../../schema/index.ts";
import { connectionsPerInvocation } from "../http/calls/connections.ts";
import { connectionHeaders, isHeaderName, isHeaderValue } from "../http/calls/headers.ts";
import { isOnWorkers } from "../http/calls/runtime.ts";
import { invalidOption } from "../http/options.ts";
import type { TableOptions } from "./table.ts";

const prefix = "http.";

/** How a remote table is read. None of this goes to its server. */
export const readerShape = {
  concurrency: z.int().min(1).max(limits.partitions).default(connectionsPerInvocation),
  /** In a row, with no new rows from any of them. */
  maxAttempts: z.int().min(1).max(100).default(5),
  backoffMs: z.int().min(1).max(60_000).default(100),
  /** The longest silence, not the length of a whole read. */
  timeoutMs: z.int().min(1).max(3_600_000).default(60_000),
  unknownFields: z.enum(unknownFieldRules).default("ignore"),
  dateOrder: z.enum(dateOrders).optional(),
  // As in Spark, which the protocol's servers are written for.
  epochUnit: z.enum(epochUnits).default("s"),
};

export type ReaderSettings = z.output<z.ZodObject<typeof readerShape>>;

/** What the `http.*` options say. */
export interface Server {
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  readonly ignoreCertificates: boolean;
}

export function isHttpOption(key: string): boolean {
  return key.toLowerCase().startsWith(prefix);
}

export function isCredential(key: string): boolean {
  return /password|secret|token/i.test(key);
}

/** The options that go to the server in each call's body. */
export function passedOn(options: TableOptions): TableOptions {
  return Object.fromEntries(Object.entries(options).filter(([key]) => !isHttpOption(key)));
}

export function serverOf(options: TableOptions): Server {
  const { url, user, password, gzip, ignorecertificates, ...headers } = Object.fromEntries(
    Object.entries(options).flatMap(([key, value]) =>
      isHttpOption(key) ? [[key.slice(prefix.length), value]] : [],
    ),
  );
  const ignoreCertificates = flag("ignorecertificates", ignorecertificates);
  if (ignoreCertificates && isOnWorkers()) {
    const cause = "a Worker always checks certificates. Give the server a valid one, or read it from Node.";
    throw invalidOption("http.ignorecertificates", cause);
  }
  for (const [name, value] of Object.entries(headers)) checkHeader(name, value);
  return {
    url: checkUrl(url),
    ignoreCertificates,
    headers: {
      "accept-encoding": flag("gzip", gzip) ? "gzip" : "identity",
      ...basicAuth(user, password),
      ...headers,
    },
  };
}

function checkUrl(text: string | undefined): URL {
  const url = URL.parse(text ?? "");
  if (!url || !/^https?:$/.test(url.protocol))
    throw invalidOption("http.url", "expected the table's URL, starting with http:// or https://.");
  if (url.username || url.password)
    throw invalidOption("http.url", 'give the credentials as "http.user" and "http.password".');
  return url;
}

function checkHeader(name: string, value: string): void {
  if (!isHeaderName(name) || connectionHeaders.test(name))
    throw invalidOption(prefix + name, "this is not a header that a reader may set.");
  if (!isHeaderValue(value))
    throw invalidOption(prefix + name, "a header's value holds no line break, and only Latin-1.");
}

function basicAuth(user: string | undefined, password: string | undefined): Record<string, string> {
  if (user === undefined && password === undefined) return {};
  if (user === undefined || password === undefined) {
    const missing = user === undefined ? "http.user" : "http.password";
    throw invalidOption(missing, "Basic authentication needs both a user and a password, even if empty.");
  }
  return { authorization: `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}` };
}

function flag(name: string, text = "false"): boolean {
  if (!/^(true|false)$/i.test(text)) throw invalidOption(prefix + name, 'expected "true" or "false".');
  return text.toLowerCase() === "true";
}
