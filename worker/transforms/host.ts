import type { CallHost, SharedLimit } from "../../pipeline/http/calls/host.ts";
import type { PermitBlock } from "../../pipeline/http/calls/permits.ts";
import type { Env } from "../env.ts";
import type { PermitQuestion } from "./limiter-object.ts";
import { Line } from "./line.ts";
import { Pool } from "./pool.ts";

const limiterTimeoutMs = 10_000;

/** What a run gets on Workers: pooled connections, and a limit that holds on every machine. */
export function openWorkerHost(env: Env, invocation: object, limit: SharedLimit | undefined): CallHost {
  const pool = Pool.join(env, invocation);
  let limiter: Line<PermitQuestion, PermitBlock> | undefined;

  async function reserve({ key, ...limit }: SharedLimit, wanted: number): Promise<PermitBlock> {
    if (!limiter?.isOpen) limiter = new Line(env.EDGEFRAME_LIMITERS.getByName(key), "the rate limiter");
    return (await limiter.ask({ limit, wanted }, null, limiterTimeoutMs)).head;
  }

  return {
    connect: () => pool.connect(),
    permits: limit && ((wanted) => reserve(limit, wanted)),
    close() {
      limiter?.close();
      pool.leave();
    },
  };
}
