import { type ClientOptions, createClient, t } from "../../client/index.ts";

export const numbered = t.struct({ n: t.int });

export function numbers(count: number, from = 0): { n: number }[] {
  return Array.from({ length: count }, (_, index) => ({ n: from + index }));
}

let names = 0;

export function newName(): string {
  return `name-${names++}`;
}

/** A new topic of `numbered` rows. */
export async function newTopic(options: ClientOptions, partitions = 1) {
  const topic = createClient(options).topic(newName(), numbered);
  await topic.define({ partitions });
  return topic;
}

export async function take<Item>(
  items: Iterable<Item> | AsyncIterable<Item>,
  count: number,
): Promise<Item[]> {
  const taken: Item[] = [];
  for await (const item of items) if (taken.push(item) === count) break;
  return taken;
}
