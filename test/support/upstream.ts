import { once } from "node:events";
import { createServer, type IncomingHttpHeaders, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";

/** A request as the upstream saw it. */
export interface Received {
  readonly method: string;
  /** The path and query, exactly as sent. */
  readonly target: string;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
  /** Counts from 1. */
  readonly number: number;
  readonly at: number;
  /** Whether it has been answered or cancelled. */
  ended: boolean;
  json<Body = Record<string, unknown>>(): Body;
}

/** What it returns is sent: a `Response` as it is, anything else as JSON. With undefined, the reply is its own job. */
export type Responder = (request: Received, raw: ServerResponse) => unknown;

/** A web service on a loopback socket, which records what reaches it. */
export class Upstream {
  readonly received: Received[] = [];
  /** The most requests that were open at once. */
  mostAtOnce = 0;
  readonly #server: Server;
  #open = 0;

  constructor(respond: Responder) {
    this.#server = createServer(async (incoming, raw) => {
      const at = performance.now();
      const body = await buffer(incoming).catch(() => undefined);
      if (!body) return;
      const { method = "", url: target = "", headers } = incoming;
      const json = () => JSON.parse(body.toString());
      const request = {
        method,
        target,
        headers,
        body,
        number: this.received.length + 1,
        at,
        ended: false,
        json,
      };
      this.received.push(request);
      this.mostAtOnce = Math.max(this.mostAtOnce, ++this.#open);
      raw.on("close", () => {
        request.ended = true;
        this.#open--;
      });
      const reply = await respond(request, raw);
      if (reply !== undefined) await send(reply instanceof Response ? reply : Response.json(reply), raw);
    });
  }

  /** Such as "127.0.0.1:49152". */
  get host(): string {
    return `127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  get url(): string {
    return `http://${this.host}`;
  }

  async start(): Promise<this> {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    return this;
  }

  async stop(): Promise<void> {
    this.#server.closeAllConnections();
    await new Promise((resolve) => this.#server.close(resolve));
  }
}

async function send(response: Response, raw: ServerResponse): Promise<void> {
  const body = new Uint8Array(await response.arrayBuffer());
  raw.writeHead(response.status, response.statusText || undefined, [...response.headers].flat());
  raw.end(body);
}

/** Whether a call is within `requests` in any `periodMs`: the strictest way in which a service can count. */
export function slidingAllowance(requests: number, periodMs: number): (at: number) => boolean {
  const admitted: number[] = [];
  return (at) => {
    if (at - (admitted.at(-requests) ?? Number.NEGATIVE_INFINITY) < periodMs) return false;
    admitted.push(at);
    return true;
  };
}
