// A topic's partitions, as Workers reach them.
import { EdgeframeError } from "../../schema/index.ts";
import { callObject } from "../durable/call.ts";
import type { Env } from "../env.ts";
import type { Topic } from "./definition.ts";
import type { PartitionObject, Settings } from "./partition-object.ts";

type Invoke<Result> = (stub: DurableObjectStub<PartitionObject>, partition: number) => PromiseLike<Result>;

export function settingsOf({ revision, definition }: Topic): Settings {
  return { revision, retention: definition.retention };
}

export function partitionsOf(topic: Topic): number[] {
  return Array.from({ length: topic.definition.partitions }, (_, partition) => partition);
}

export function checkPartition({ name, definition }: Topic, partition: number): number {
  if (Number.isInteger(partition) && partition >= 0 && partition < definition.partitions) return partition;
  const detail = `Topic "${name}" has no such partition. They are numbered from 0 to ${definition.partitions - 1}.`;
  throw new EdgeframeError("not_found", detail);
}

/** A lost call is made again, unless `idempotent` is false. */
export function askPartition<Result>(
  env: Env,
  topic: Topic,
  partition: number,
  invoke: Invoke<Result>,
  { idempotent = true } = {},
): Promise<Result> {
  const name = `${topic.id}/${partition}`;
  return callObject(env.EDGEFRAME_PARTITIONS, name, (stub) => invoke(stub, partition), { idempotent });
}

export function askEveryPartition<Result>(env: Env, topic: Topic, invoke: Invoke<Result>): Promise<Result[]> {
  return Promise.all(partitionsOf(topic).map((partition) => askPartition(env, topic, partition, invoke)));
}

/** Takes a topic's partitions in turn. Each isolate starts at a random one. */
export class Rotation {
  readonly #turns = new WeakMap<object, number>();

  next(topic: Topic): number {
    const { partitions } = topic.definition;
    if (partitions === 1) return 0;
    const turn = this.#turns.get(topic) ?? Math.floor(Math.random() * partitions);
    this.#turns.set(topic, (turn + 1) % partitions);
    return turn;
  }
}
