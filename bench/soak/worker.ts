// Every feature, with objects that can be asked whether they slept. Locally they share this module's variables.
import type { DurableObject } from "cloudflare:workers";
import { createApp, type Env, pipeline, route, t } from "../../index.ts";
import { codecMemoryBytes } from "../../wasm/index.ts";
import * as stock from "../../worker/objects.ts";

export interface Activity {
  timersFired: number;
  alarmsRun: number;
  codecBytes: number;
}

export interface ObjectState {
  readonly binding: string;
  readonly wasAwake: boolean;
  readonly alarm: number | null;
}

const activity = { timersFired: 0, alarmsRun: 0 };
/** By id. */
const objects = new Map<string, { binding: keyof Env; loads: number }>();

for (const name of ["setTimeout", "setInterval"] as const) {
  const set = globalThis[name].bind(globalThis) as (callback: () => void, ms?: number) => unknown;
  const counting = (callback: (...args: unknown[]) => void, ms?: number, ...args: unknown[]) =>
    set(() => {
      activity.timersFired++;
      callback(...args);
    }, ms);
  Reflect.set(globalThis, name, counting);
}

function watched(
  binding: keyof Env,
  Stock: new (ctx: DurableObjectState, env: Env) => DurableObject<unknown>,
) {
  return class extends Stock {
    constructor(ctx: DurableObjectState, env: Env) {
      super(ctx, env);
      objects.set(String(ctx.id), { binding, loads: (objects.get(String(ctx.id))?.loads ?? 0) + 1 });
    }

    override async alarm(info?: AlarmInvocationInfo): Promise<void> {
      activity.alarmsRun++;
      await super.alarm?.(info);
    }

    nextAlarm(): Promise<number | null> {
      return this.ctx.storage.getAlarm();
    }
  };
}

export const CallerObject = watched("EDGEFRAME_CALLERS", stock.CallerObject);
export const CatalogObject = watched("EDGEFRAME_CATALOG", stock.CatalogObject);
export const JobObject = watched("EDGEFRAME_JOBS", stock.JobObject);
export const LimiterObject = watched("EDGEFRAME_LIMITERS", stock.LimiterObject);
export const PartitionObject = watched("EDGEFRAME_PARTITIONS", stock.PartitionObject);
export const QueueObject = watched("EDGEFRAME_QUEUES", stock.QueueObject);
export const StreamObject = watched("EDGEFRAME_STREAMS", stock.StreamObject);
export const TaskObject = watched("EDGEFRAME_TASKS", stock.TaskObject);

/** workerd unloads an object after ten idle seconds, so one that this question loads anew was asleep. */
async function askObjects(env: Env): Promise<ObjectState[]> {
  const states: ObjectState[] = [];
  for (const [id, { binding, loads }] of [...objects]) {
    const namespace = env[binding] as unknown as DurableObjectNamespace<InstanceType<typeof JobObject>>;
    const alarm = await namespace.get(namespace.idFromString(id)).nextAlarm();
    states.push({ binding, wasAwake: objects.get(id)?.loads === loads, alarm });
  }
  return states;
}

const twice = {
  pipeline: pipeline(t.struct({ n: t.int })).withColumn("twice", t.int, ({ n }) => 2 * (n ?? 0)),
  reply: "twice",
};

export default createApp({
  endpoints: { continuous: twice, distributed: { ...twice, mode: "distributed" } },
  routes: [
    route("GET", "/soak/activity", () => Response.json({ ...activity, codecBytes: codecMemoryBytes() })),
    route("GET", "/soak/objects", async ({ env }) => Response.json(await askObjects(env))),
  ],
});
