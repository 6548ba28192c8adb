import type { PlainRequest } from "../../../wasm/http/plain.ts";
import { type ExchangeLimits, exchange } from "./exchange.ts";
import type { Outcome } from "./outcome.ts";
import { isOnWorkers } from "./runtime.ts";

/** How many requests a deployed Worker or Durable Object may have open. It queues the rest in silence. */
export const connectionsPerInvocation = 6;

/** A place for one attempt. What is sent through it leaves at once, so a timeout measures the upstream. */
export interface Connection {
  exchange(request: PlainRequest, limits: ExchangeLimits, signal: AbortSignal): Promise<Outcome>;
  release(): void;
}

/** Connections of the running process or invocation itself, at most `size` at a time. */
export class OwnConnections {
  #free: number;
  readonly #waiters: (() => void)[] = [];

  constructor(size: number) {
    this.#free = size;
  }

  get hasFree(): boolean {
    return this.#free > 0;
  }

  async connect(): Promise<Connection> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((resolve) => this.#waiters.push(resolve));
    return { exchange, release: () => this.#release() };
  }

  #release(): void {
    const next = this.#waiters.shift();
    if (next) next();
    else this.#free++;
  }
}

const byInvocation = new WeakMap<object, OwnConnections>();

/** The connections that all runs of one invocation share: six on Workers, any number elsewhere. */
export function ownConnections(invocation: object): OwnConnections {
  let connections = byInvocation.get(invocation);
  if (!connections) {
    connections = new OwnConnections(isOnWorkers() ? connectionsPerInvocation : Number.POSITIVE_INFINITY);
    byInvocation.set(invocation, connections);
  }
  return connections;
}
