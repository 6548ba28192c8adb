import { hasCode } from "../../schema/index.ts";
import { Catalog } from "../catalog/catalog.ts";
import type { Kind } from "../catalog/kind.ts";
import {
  changeTopic,
  parseTopic,
  restoreTopic,
  showTopic,
  storeTopic,
  type TopicDefinition,
  type TopicOptions,
} from "./definition.ts";
import { askEveryPartition, settingsOf } from "./partitions.ts";

/** What other features do as topics come and go. `createApp` fills the list. */
export const topicObservers: Pick<Kind<TopicDefinition>, "check" | "defined" | "deleted">[] = [];

export const topics = new Catalog<TopicDefinition>({
  plural: "topics",
  singular: "topic",
  namespace: "tables",
  ownsData: true,
  parse: parseTopic,
  store: storeTopic,
  restore: restoreTopic,
  show: showTopic,
  change: changeTopic,
  // A topic names nothing else.
  authorize() {},

  async check(env, name, definition) {
    for (const observer of topicObservers) await observer.check?.(env, name, definition);
  },

  async describe(env, topic) {
    const extents = await askEveryPartition(env, topic, (partition) => partition.describe(settingsOf(topic)));
    return {
      id: topic.id,
      offsets: extents.map(({ start, end, bytes }, partition) => ({ partition, start, end, bytes })),
    };
  },

  // Told of a change, partitions turn away Workers that have not heard of it, and apply the new retention.
  async defined(env, topic) {
    for (const observer of topicObservers) await observer.defined?.(env, topic);
    if (topic.revision === 1) return;
    await askEveryPartition(env, topic, (partition) => partition.describe(settingsOf(topic))).catch(
      (error) => {
        if (!hasCode(error, "stale_definition")) throw error;
      },
    );
  },

  async deleted(env, topic) {
    for (const observer of topicObservers) await observer.deleted?.(env, topic);
    await askEveryPartition(env, topic, (partition) => partition.destroy());
  },
});

export function defineTopics(definitions: Readonly<Record<string, TopicOptions>> = {}): void {
  for (const [name, options] of Object.entries(definitions)) topics.defineInCode(name, parseTopic(options));
}
