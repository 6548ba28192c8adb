// Cloudflare caps the subrequests of each invocation. Half of a run's go to calls of its own, and half to
// lines, each to a caller object with a whole cap to spend.
import type { Connection } from "../../pipeline/http/calls/connections.ts";
import { connectionsPerInvocation } from "../../pipeline/http/calls/connections.ts";
import { maxRedirects } from "../../pipeline/http/calls/redirects.ts";
import { EdgeframeError, limits } from "../../schema/index.ts";
import type { Env } from "../env.ts";
import type { TransformDefinition } from "./definition.ts";

const perAttempt = 1 + maxRedirects;
/** The free plan's. */
const lowestCap = 50;
/** For the catalog and the rate limiter. */
const setAside = 4;

export function subrequestCap(env: Env): number {
  const cap = Number(env.EDGEFRAME_MAX_SUBREQUESTS ?? limits.subrequests);
  if (Number.isInteger(cap) && cap >= lowestCap) return cap;
  const detail = `Set EDGEFRAME_MAX_SUBREQUESTS to a whole number of at least ${lowestCap}, or remove it.`;
  throw new EdgeframeError("not_configured", detail);
}

/** The most rows that one request may run, were every call to need all its attempts, redirects and polls. */
export function maxRowsPerRun(env: Env, definition: TransformDefinition): number {
  const { concurrency, maxAttempts, handlingStrategy, poll, maxBatchSize = 1 } = definition;
  const cap = subrequestCap(env);
  const usedUpObjects = cap / 2 - setAside - Math.ceil(concurrency / connectionsPerInvocation);
  const subrequests = cap / 2 + Math.max(usedUpObjects, 0) * (cap - perAttempt);
  const perCall = (handlingStrategy === "basic" ? 1 : maxAttempts) * perAttempt * (1 + (poll?.maxPolls ?? 0));
  return Math.max(Math.min(Math.floor(subrequests / perCall), limits.transformCalls), 1) * maxBatchSize;
}

/** The subrequests that one invocation has left. */
export class SubrequestBudget {
  #left: number;

  constructor(subrequests: number) {
    this.#left = subrequests;
  }

  get left(): number {
    return this.#left;
  }

  covers(attempts: number): boolean {
    return this.#left >= attempts * perAttempt;
  }

  /** Sets aside all that an attempt could need, and takes back the rest when it ends. */
  async meter(connecting: Promise<Connection>): Promise<Connection> {
    let unused = perAttempt;
    this.#left -= unused;
    const connection = await connecting;
    return {
      exchange: (...call) => {
        unused--;
        return connection.exchange(...call);
      },
      release: () => {
        this.#left += unused;
        connection.release();
      },
    };
  }
}
