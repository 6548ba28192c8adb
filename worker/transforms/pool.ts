import {
  type Connection,
  type OwnConnections,
  ownConnections,
} from "../../pipeline/http/calls/connections.ts";
import type { Env } from "../env.ts";
import { RemoteCaller } from "./remote-caller.ts";
import { SubrequestBudget, subrequestCap } from "./subrequests.ts";

const pools = new WeakMap<object, Pool>();

/**
 * As many connections as the runs of one invocation ask for: first its own six, then those of caller objects.
 * It lasts until the last of those runs has left.
 */
export class Pool {
  readonly #env: Env;
  readonly #invocation: object;
  readonly #own: OwnConnections;
  readonly #ownBudget: SubrequestBudget;
  readonly #remotes = new Set<RemoteCaller>();
  #runs = 0;

  static join(env: Env, invocation: object): Pool {
    const pool = pools.get(invocation) ?? new Pool(env, invocation);
    pools.set(invocation, pool);
    pool.#runs++;
    return pool;
  }

  private constructor(env: Env, invocation: object) {
    this.#env = env;
    this.#invocation = invocation;
    this.#own = ownConnections(invocation);
    this.#ownBudget = new SubrequestBudget(subrequestCap(env) / 2);
  }

  connect(): Promise<Connection> {
    if (this.#own.hasFree && this.#ownBudget.covers(1)) return this.#ownBudget.meter(this.#own.connect());
    for (const remote of this.#remotes) {
      if (remote.hasFree) return remote.connect();
      if (remote.isSpent) this.#dismiss(remote);
    }
    const remote = new RemoteCaller(this.#env);
    this.#remotes.add(remote);
    return remote.connect();
  }

  leave(): void {
    if (--this.#runs > 0) return;
    pools.delete(this.#invocation);
    for (const remote of this.#remotes) this.#dismiss(remote);
  }

  #dismiss(remote: RemoteCaller): void {
    this.#remotes.delete(remote);
    remote.close();
  }
}
