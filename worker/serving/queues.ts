// How Workers reach an endpoint's queue objects.
import type { Entry } from "../catalog/kind.ts";
import { callObject } from "../durable/call.ts";
import type { Env } from "../env.ts";
import type { Endpoint } from "./definition.ts";
import type { EndpointRef, QueueObject } from "./queue/queue-object.ts";
import { serviceOf } from "./service.ts";

type Methods = Pick<
  QueueObject,
  "exchange" | "submit" | "result" | "lease" | "deliver" | "report" | "destroy"
>;

/** The stub's own type would turn each header's pair into a plain array. */
type QueueStub = Pick<Fetcher, "fetch"> & {
  [Name in keyof Methods]: (
    ...args: Parameters<Methods[Name]>
  ) => Promise<Awaited<ReturnType<Methods[Name]>>>;
};

type Invoke<Result> = (queue: QueueStub, endpoint: EndpointRef) => PromiseLike<Result>;

/** A lost call is made again: a queue knows requests by their ids, and a lease that nobody got runs out. */
export function callQueue<Result>(
  env: Env,
  entry: Entry<Endpoint>,
  partition: number,
  invoke: Invoke<Result>,
) {
  const { name, id, revision, definition } = entry;
  const endpoint = { name, id, revision, shape: serviceOf(definition).shape };
  return callObject(
    env.EDGEFRAME_QUEUES,
    `${id}/${partition}`,
    (queue) => invoke(queue as QueueStub, endpoint),
    {
      idempotent: true,
    },
  );
}

export function callEachQueue<Result>(
  env: Env,
  entry: Entry<Endpoint>,
  invoke: Invoke<Result>,
): Promise<Result[]> {
  return Promise.all(partitionsInTurn(entry).map((partition) => callQueue(env, entry, partition, invoke)));
}

/** Spreads successive calls evenly. Each isolate starts somewhere else. */
const turns = new WeakMap<Endpoint, number>();

export function nextPartition({ definition }: Entry<Endpoint>): number {
  const { partitions } = definition;
  const partition = turns.get(definition) ?? Math.floor(Math.random() * partitions);
  turns.set(definition, (partition + 1) % partitions);
  return partition;
}

/** Every partition, from a random one on, so that readers starve none. */
export function partitionsInTurn({ definition: { partitions } }: Entry<Endpoint>): number[] {
  const first = Math.floor(Math.random() * partitions);
  return Array.from({ length: partitions }, (_, index) => (first + index) % partitions);
}
