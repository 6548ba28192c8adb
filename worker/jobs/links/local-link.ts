import { hasCode } from "../../../schema/index.ts";
import type { Batch } from "../../../wasm/index.ts";
import type { Range } from "../../log/log.ts";
import type { Producer } from "../../log/producers.ts";
import { segmentBytes } from "../../log/segment.ts";
import { appendBatches } from "../../topics/append.ts";
import type { Topic } from "../../topics/definition.ts";
import { askEveryPartition, askPartition, settingsOf } from "../../topics/partitions.ts";
import type { Sender } from "../../topics/send.ts";
import { topics } from "../../topics/topics.ts";
import { View } from "../../topics/view.ts";
import { type Place, sourceGone, type TopicFacts, type TopicLink } from "./link.ts";

/** A topic of this deployment. */
export class LocalLink implements TopicLink {
  readonly label: string;
  readonly #sender: Sender;
  readonly #name: string;
  readonly #entries = new WeakMap<TopicFacts, Topic>();

  constructor(sender: Sender, name: string) {
    this.label = `topic "${name}"`;
    this.#sender = sender;
    this.#name = name;
  }

  async find(fresh = false): Promise<TopicFacts | undefined> {
    try {
      const topic = await topics[fresh ? "reload" : "get"](this.#sender.env, this.#name);
      const facts = { id: topic.id, ...topic.definition };
      this.#entries.set(facts, topic);
      return facts;
    } catch (error) {
      if (hasCode(error, "not_found")) return undefined;
      throw error;
    }
  }

  async create(options: object): Promise<void> {
    await topics.put(this.#sender.env, this.#name, options);
  }

  extents(): Promise<Range[]> {
    const { env } = this.#sender;
    return topics.use(env, this.#name, (topic) =>
      askEveryPartition(env, topic, (stub) => stub.describe(settingsOf(topic))),
    );
  }

  end(partition: number): Promise<number> {
    const { env } = this.#sender;
    return topics.use(env, this.#name, async (topic) => {
      return (await askPartition(env, topic, partition, (stub) => stub.describe(settingsOf(topic)))).end;
    });
  }

  read({ id, partition, offset }: Place): Promise<Batch[]> {
    const { env } = this.#sender;
    return this.#withSource(id, async (topic) => {
      const page = await askPartition(env, topic, partition, (stub) => stub.read(settingsOf(topic), offset));
      return firstFew(new View(topic).batches(partition, page));
    });
  }

  async append(facts: TopicFacts, partition: number, batch: Batch, producer: Producer): Promise<void> {
    const topic = this.#entries.get(facts) as Topic;
    await appendBatches(this.#sender, topic, [batch], { partition, terms: { producer } });
  }

  sleep({ id, partition, offset }: Place, task: string): Promise<boolean> {
    return this.#withSource(id, (topic) =>
      askPartition(this.#sender.env, topic, partition, (stub) => stub.sleepUntil(task, offset)),
    );
  }

  async #withSource<Result>(id: string, work: (topic: Topic) => Promise<Result>): Promise<Result> {
    const { env } = this.#sender;
    try {
      return await topics.use(env, this.#name, async (cached) => {
        const topic = cached.id === id ? cached : await topics.reload(env, this.#name);
        if (topic.id !== id) throw sourceGone(this);
        return work(topic);
      });
    } catch (error) {
      throw hasCode(error, "not_found") ? sourceGone(this) : error;
    }
  }
}

/** Columns that were added since a page was written can make it hundreds of times larger. */
function firstFew(batches: Iterable<Batch>): Batch[] {
  const taken: Batch[] = [];
  let bytes = 0;
  for (const batch of batches) {
    taken.push(batch);
    bytes += batch.byteLength;
    if (bytes > 2 * segmentBytes) break;
  }
  return taken;
}
