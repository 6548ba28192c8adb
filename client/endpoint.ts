import { EdgeframeError } from "../schema/index.ts";
import { mediaType } from "../schema/media-types.ts";
import { textOf } from "./bytes.ts";
import type { EndpointDefinition, EndpointOptions, EndpointState } from "./definitions.ts";
import type { Call, CallOptions, Connection, Query, Reply } from "./http/connection.ts";
import { retryAfterMs, sleep } from "./http/retry.ts";
import { parseJson } from "./json/parse.ts";
import { printJson } from "./json/print.ts";
import { Resource } from "./resource.ts";

export interface EndpointCallOptions extends CallOptions {
  /** The default is POST with a body, and GET without. */
  readonly method?: string | undefined;
  /** Below the endpoint, such as "/users/7". */
  readonly path?: string | undefined;
  readonly query?: Query | undefined;
  readonly headers?: Readonly<Record<string, string>> | undefined;
  /** Retries after any passing fault. By default only a call that was turned away unseen goes again. */
  readonly idempotent?: boolean | undefined;
}

/** A web service whose requests become rows. */
export class Endpoint<Request = unknown, Result = unknown> extends Resource<
  EndpointOptions,
  EndpointDefinition,
  EndpointState
> {
  constructor(connection: Connection, name: string) {
    super(connection, "/v1/endpoints", name);
  }

  /**
   * Sends text and bytes as they are, and any other value as JSON. Gives parsed JSON, text or bytes, by the
   * reply's type, and null for no body. Any status but 2xx throws a `ResponseError`.
   */
  async call(request?: Request, options: EndpointCallOptions = {}): Promise<Result> {
    return resultOf(
      await this.connection.send(servedCall(this, await unwrapped(request), options)),
    ) as Result;
  }

  /** Hands over a request, durably, and gives the id to ask `result` for. */
  async submit(request?: Request, options: EndpointCallOptions = {}): Promise<string> {
    const headers = { ...options.headers, prefer: "respond-async" };
    const reply = await this.connection.send(
      servedCall(this, await unwrapped(request), { ...options, headers }),
    );
    return this.connection.parse<{ id: string }>(reply).id;
  }

  /** Waits for the reply to a submitted request, and gives it as `call` does. */
  async result(id: string, options: CallOptions = {}): Promise<Result> {
    return resultOf(await awaitResult(this, id, options)) as Result;
  }
}

/** Bytes as a `Uint8Array`, whatever held them. */
async function unwrapped(request: unknown): Promise<unknown> {
  const holdsBytes = request instanceof ArrayBuffer || request instanceof DataView || request instanceof Blob;
  return holdsBytes ? new Uint8Array(await new Response(request as ArrayBuffer).arrayBuffer()) : request;
}

export function servedCall(
  { name }: Pick<Endpoint, "name">,
  request: unknown,
  options: EndpointCallOptions,
): Call {
  const {
    method = request === undefined ? "GET" : "POST",
    path = "",
    query,
    idempotent = false,
    signal,
  } = options;
  if (/(^|[/\\])(\.|%2e){2}([/\\?#]|$)/i.test(path)) {
    throw new EdgeframeError("invalid_option", 'Option "path": ".." would leave the endpoint.', {
      field: "path",
    });
  }
  const isRaw = request === undefined || typeof request === "string" || request instanceof Uint8Array;
  const given = Object.entries(options.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]);
  return {
    method,
    path: `/v1/serve/${encodeURIComponent(name)}${path.replace(/^(?=[^/?])/, "/")}`,
    query,
    headers: { ...(!isRaw && { "content-type": "application/json" }), ...Object.fromEntries(given) },
    body: isRaw ? request : printJson(request),
    repeatable: idempotent,
    // The endpoint has a timeout of its own.
    waitMs: Infinity,
    signal,
  };
}

export async function awaitResult(
  { connection, path }: Pick<Endpoint, "connection" | "path">,
  id: string,
  { signal }: CallOptions,
): Promise<Reply> {
  const call = { method: "GET", path: `${path}/results/${encodeURIComponent(id)}`, signal };
  for (const backoff = connection.backoff(call); ; ) {
    // A stored 500 or 504 is the result itself, so only a request that got no answer goes again.
    const reply = await connection.send({ ...call, repeatable: false }).catch(async (error) => {
      await backoff.after(error, error?.code === "unavailable");
    });
    if (!reply) continue;
    if (reply.status !== 202 || !reply.headers.get("location")?.includes("/results/")) return reply;
    backoff.reset();
    await sleep(retryAfterMs(reply.headers) || 1000, signal);
  }
}

function resultOf({ headers, body }: Reply): unknown {
  const type = mediaType(headers.get("content-type"));
  if (body.length === 0 && !type.startsWith("text/")) return null;
  if (/[/+]json$/.test(type)) return parseJson(textOf(body));
  return type.startsWith("text/") ? textOf(body) : body;
}
