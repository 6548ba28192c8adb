// Clients that behave, that are slow, and that vanish. Every status that any of them sees is counted.
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { TestServer } from "../../test/support/server.ts";

export interface Manner {
  /** The pause between two pieces of the body, and before the reply is read. */
  readonly pauseMs?: number;
  /** Sends only the first half of the body. */
  readonly cutsOff?: boolean;
  /** Resets the connection this long after sending, without reading more than fits its socket. */
  readonly vanishesAfterMs?: number;
}

const pieces = 8;

export class Clients {
  readonly statuses = new Map<number, number>();
  vanished = 0;
  readonly #server: TestServer;
  readonly #authorization: string;

  constructor(server: TestServer, token: string) {
    this.#server = server;
    this.#authorization = `Bearer ${token}`;
  }

  /** Comes back after a 429, and throws on any other failure. */
  async send(method: string, path: string, body?: unknown, headers: Record<string, string> = {}) {
    for (;;) {
      const all = { authorization: this.#authorization, ...headers };
      const response = await this.#server.send(method, path, body, all);
      const text = await response.text();
      this.#count(response.status);
      if (response.ok) return { status: response.status, headers: response.headers, text };
      if (response.status !== 429) throw new Error(`${method} ${path}: ${response.status} ${text}`);
      await sleep(1000);
    }
  }

  async json<Body>(...request: Parameters<Clients["send"]>): Promise<Body> {
    return JSON.parse((await this.send(...request)).text);
  }

  /** Gives the status, unless the client has gone before it. */
  async misbehave(method: string, path: string, body: string, manner: Manner): Promise<number | undefined> {
    const { pauseMs = 0, cutsOff, vanishesAfterMs } = manner;
    const { host, hostname, port } = new URL(this.#server.url);
    const socket = connect(Number(port), hostname).on("error", () => {});
    const closed = new Promise((resolve) => socket.on("close", resolve));
    socket.write(
      `${method} ${path} HTTP/1.1\r\nHost: ${host}\r\nAuthorization: ${this.#authorization}\r\n` +
        `Connection: close\r\nContent-Length: ${body.length}\r\n\r\n`,
    );
    const step = Math.ceil(body.length / pieces);
    for (let at = 0; at < (cutsOff ? body.length / 2 : body.length); at += step) {
      socket.write(body.slice(at, at + step));
      await sleep(pauseMs);
    }
    await sleep(vanishesAfterMs ?? pauseMs);
    if (vanishesAfterMs === undefined) {
      await Promise.race([new Promise((resolve) => socket.once("readable", resolve)), closed]);
    } else this.vanished++;
    const status = Number(/^HTTP\/1.1 (\d+)/.exec(String(socket.read(12)))?.[1]) || undefined;
    if (status) this.#count(status);
    if (socket.connecting) socket.destroy();
    else socket.resetAndDestroy();
    return status;
  }

  #count(status: number): void {
    this.statuses.set(status, (this.statuses.get(status) ?? 0) + 1);
  }
}
