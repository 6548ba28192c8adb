import type { StageContext } from "../../stage.ts";
import { type Connection, ownConnections } from "./connections.ts";
import { PermitSchedule, type PermitSource, type RateLimit } from "./permits.ts";

/** What one run needs from the place where it runs. */
export interface CallHost {
  connect(): Promise<Connection>;
  readonly permits: PermitSource | undefined;
  close(): void;
}

/** All runs that name the same `key` share one allowance. */
export interface SharedLimit extends RateLimit {
  readonly key: string;
}

type HostOpener = (
  context: Pick<StageContext, "env" | "invocation">,
  limit: SharedLimit | undefined,
) => CallHost;

const schedules = new Map<string, PermitSchedule>();

/** Outside an Edgeframe Worker there is only this process, to make the calls and to keep the limits. */
export const openLocalHost: HostOpener = ({ invocation }, limit) => ({
  connect: () => ownConnections(invocation).connect(),
  permits: limit && (async (wanted) => scheduleOf(limit.key).reserve(limit, wanted, Date.now())),
  close() {},
});

let opener = openLocalHost;

/** `createApp` calls this, so that every stage of its Worker gets the caller objects and the limiter. */
export function useHost(open: HostOpener): void {
  opener = open;
}

export const openHost: HostOpener = (context, limit) => opener(context, limit);

function scheduleOf(key: string): PermitSchedule {
  const schedule = schedules.get(key) ?? new PermitSchedule();
  schedules.set(key, schedule);
  return schedule;
}
