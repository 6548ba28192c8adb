// The jobs that `everyTopic` attaches. They are stored like any other, and come and go with their topics.
import type * as z from "zod";
import { EdgeframeError } from "../../schema/index.ts";
import { DefinitionStore } from "../catalog/store.ts";
import type { Env } from "../env.ts";
import type { Topic } from "../topics/definition.ts";
import { topicObservers, topics } from "../topics/topics.ts";
import { codeByEveryTopic } from "./code.ts";
import { type Job, type JobDefinition, parseJob } from "./definition.ts";
import { jobs } from "./jobs.ts";
import { askJob } from "./objects.ts";
import type { kafkaCluster } from "./options.ts";
import type { Listener } from "./sinks/listener-sink.ts";

export interface EveryTopicOptions {
  readonly listener?: Listener;
  /** Each topic goes to the Kafka topic of its own name. */
  readonly kafka?: z.input<typeof kafkaCluster>;
}

const maxNameLength = 128;
const store = new DefinitionStore(jobs.kind);
/** For each kind of sink in use, the job of a topic. */
const makers = new Map<string, (topic: string) => JobDefinition>();

export function defineEveryTopic({ listener, kafka }: EveryTopicOptions): void {
  const add = (kind: "listener" | "kafka", sinkOf: (topic: string) => object) => {
    const make = (topic: string) => parseJob({ source: { topic }, sink: sinkOf(topic) }, { inCode: true });
    // Finds a bad option now, rather than with the first topic.
    make("example");
    makers.set(kind, make);
    codeByEveryTopic.set(kind, { listener });
  };
  if (listener) add("listener", () => ({ listener }));
  if (kafka) add("kafka", (topic) => ({ kafka: { ...kafka, topic } }));
  topicObservers.push({ defined: attach, deleted: detach });
}

/** For the topics that were there before this code was. */
export async function attachToAll(env: Env): Promise<void> {
  const stored = new Map((await store.list(env)).map((job) => [job.name, job]));
  for (const topic of await topics.list(env)) await attach(env, topic, stored);
}

export function refuseAttached(name: string): void {
  if (![...makers.keys()].some((kind) => name.startsWith(prefixOf(kind)))) return;
  const detail = `The job "${name}" belongs to createApp's everyTopic. Change it there, and deploy.`;
  throw new EdgeframeError("defined_in_code", detail);
}

async function attach(env: Env, topic: Topic, stored?: Map<string, Job>): Promise<void> {
  for (const [kind, make] of makers) {
    const name = nameOf(kind, topic);
    const wanted = (isStarted: boolean): JobDefinition => ({
      ...make(topic.name),
      definedBy: "everyTopic",
      attached: { topicId: topic.id, isStarted },
    });
    const current = (stored ? stored.get(name) : await store.load(env, name))?.definition;
    if (JSON.stringify(current) === JSON.stringify(wanted(true))) continue;
    if (current && current.attached?.topicId !== topic.id) await store.delete(env, name);
    const { entry } = await store.save(env, name, () => wanted(false));
    // Not `start`: that would wait for the job to look up this topic, which may be waiting for us.
    await askJob(env, entry, (stub) => stub.configure(entry));
    await store.save(env, name, () => wanted(true));
  }
}

async function detach(env: Env, topic: Topic): Promise<void> {
  for (const kind of makers.keys()) await store.delete(env, nameOf(kind, topic));
}

function nameOf(kind: string, { name, id }: Topic): string {
  const whole = prefixOf(kind) + name;
  return whole.length <= maxNameLength ? whole : `${whole.slice(0, maxNameLength - id.length - 1)}.${id}`;
}

function prefixOf(kind: string): string {
  return `every-topic.${kind}.`;
}
