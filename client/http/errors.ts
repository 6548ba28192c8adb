import { EdgeframeError, type ErrorCode, type ErrorFacts } from "../../schema/index.ts";

/** A reply that is not a success. One that is no problem document, as from a proxy, is `upstream_failed`. */
export class ResponseError extends EdgeframeError {
  override readonly status: number;
  readonly headers: Headers;
  readonly body: string;

  constructor({ status, headers }: Pick<Response, "status" | "headers">, body: string) {
    const { code, detail, facts } = readProblem(headers, body) ?? describeForeign(status, headers, body);
    super(code, detail, facts);
    this.status = status;
    this.headers = headers;
    this.body = body;
  }
}

/** No reply came, or it broke off. The request may have taken effect. */
export class ConnectionError extends EdgeframeError {
  constructor(detail: string, cause?: unknown) {
    super("unavailable", detail, {}, { cause });
  }
}

/** `fetch` says only "fetch failed", and keeps the reason in a chain of causes. */
export function rootCause(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error instanceof AggregateError) return rootCause(error.errors[0]);
  return error.cause instanceof Error ? rootCause(error.cause) : error.message.trim();
}

/** The same error, of the same class, told in the terms of a larger piece of work. */
export function retold(error: EdgeframeError, message: string, facts: ErrorFacts): EdgeframeError {
  return Object.assign(error, { message, facts: { ...error.facts, ...facts } });
}

/** Replaces the "Row 3" that begins a message about a row, since the server counts from its own request. */
export function withPlace(detail: string, place: string): string {
  return detail.replace(/^Row \d+/, () => place);
}

interface Problem {
  readonly code: ErrorCode;
  readonly detail: string;
  readonly facts: ErrorFacts;
}

function readProblem(headers: Headers, body: string): Problem | undefined {
  if (!headers.get("content-type")?.startsWith("application/problem+json")) return undefined;
  try {
    const { code, detail, type: _type, title: _title, status: _status, ...facts } = JSON.parse(body);
    return typeof code === "string" && typeof detail === "string"
      ? { code: code as ErrorCode, detail, facts }
      : undefined;
  } catch {
    return undefined;
  }
}

function describeForeign(status: number, headers: Headers, body: string): Problem {
  const location = headers.get("location");
  const said = location ? `it has moved to ${location}` : body.replace(/\s+/g, " ").trim().slice(0, 200);
  return {
    code: "upstream_failed",
    detail: `The server answered ${status}${said ? `: ${said}` : "."}`,
    facts: {},
  };
}
