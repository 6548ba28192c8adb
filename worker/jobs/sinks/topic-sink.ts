import { namesOf, relabel } from "../../../pipeline/columns.ts";
import { EdgeframeError, limits, type StructType, sameType } from "../../../schema/index.ts";
import {
  ArrowReader,
  ArrowWriter,
  type Batch,
  concatBatches,
  splitByKey,
  splitBySize,
} from "../../../wasm/index.ts";
import { encodeBatches } from "../../http/write-rows.ts";
import { segmentBytes } from "../../log/segment.ts";
import type { TopicFacts, TopicLink } from "../links/link.ts";
import type { Courier, Packer, Parcel, Sink } from "./sink.ts";

/** How to lay out a topic that is missing. */
export type Layout = Pick<TopicFacts, "partitions" | "key">;

/** Delivers each row exactly once, as a producer. */
export class TopicSink implements Sink {
  readonly maxRows = Infinity;
  readonly #link: TopicLink;
  readonly #courier: Courier;
  readonly #layout: Layout;

  constructor(link: TopicLink, courier: Courier, layout: Layout) {
    this.#link = link;
    this.#courier = courier;
    this.#layout = layout;
  }

  async open(schema: StructType): Promise<Packer> {
    const topic = await this.#topicFor(schema);
    return (batch) => splitBySize(fitTo(topic, batch), segmentBytes);
  }

  async deliver({ start, batch }: Parcel): Promise<number> {
    const topic = await this.#topicFor(batch.schema);
    const { partitions, key } = topic;
    // Rows without a key keep their partition, and so their order.
    const home = this.#courier.partition % partitions;
    // An epoch for each parcel, rather than a sequence, needs no count for each of the topic's partitions.
    const producer = { id: this.#courier.id, epoch: start, seq: 0 };
    const rows = fitTo(topic, batch);
    const shares =
      key === undefined || partitions === 1
        ? [[home, rows] as const]
        : splitByKey(rows, key, partitions, home);
    const appends = Array.from(shares, ([partition, share]) =>
      this.#link.append(topic, partition, share, producer),
    );
    for (const result of await Promise.allSettled(appends))
      if (result.status === "rejected") throw result.reason;
    return appends.length;
  }

  async #topicFor(schema: StructType): Promise<TopicFacts> {
    const cached = await this.#link.find();
    if (cached && !misfitOf(schema, cached)) return cached;
    if (!cached) {
      const { partitions, key } = this.#layout;
      await this.#link.create({ schema, partitions, key: canBeKey(schema, key) ? key : undefined });
    }
    const topic = await this.#link.find(true);
    if (!topic) throw new Error(`The ${this.#link.label} was deleted as it was made.`);
    refuseMisfit(schema, topic, this.#link.label);
    return topic;
  }
}

export function canBeKey({ fields }: StructType, key: string | undefined): key is string {
  return fields.some(({ name, type }) => name === key && !["struct", "array", "map"].includes(type.kind));
}

/** Throws if no row of `schema` could go into the topic whole. */
export function refuseMisfit(
  schema: StructType,
  topic: Pick<TopicFacts, "schema" | "unknownFields">,
  label: string,
) {
  const misfit = misfitOf(schema, topic);
  if (misfit) throw new EdgeframeError("invalid_option", `The ${label} ${misfit}`, { field: "sink" });
}

function misfitOf(
  schema: StructType,
  topic: Pick<TopicFacts, "schema" | "unknownFields">,
): string | undefined {
  const fold = (name: string) => name.trim().toLowerCase();
  const [given, wanted] = [new Set(namesOf(schema).map(fold)), new Set(namesOf(topic.schema).map(fold))];
  const extra = topic.unknownFields === "error" && schema.fields.find(({ name }) => !wanted.has(fold(name)));
  if (extra) return `has no column "${extra.name}". Add it, or set the topic's unknownFields to "ignore".`;
  const needed = topic.schema.fields.find(({ name, nullable }) => !nullable && !given.has(fold(name)));
  return needed && `needs the column "${needed.name}", which the job's rows lack.`;
}

/** The rows in the topic's schema, by the rules of an append in Arrow. */
export function fitTo(topic: Pick<TopicFacts, "schema" | "unknownFields">, batch: Batch): Batch {
  const mayBeTooLarge = batch.numRows === 1 && batch.byteLength > limits.rowBytes;
  if (sameType(batch.schema, topic.schema) && !mayBeTooLarge) return relabel(batch, topic.schema);
  const reader = new ArrowReader(topic.schema, { unknownFields: topic.unknownFields });
  const chunks = [...encodeBatches(new ArrowWriter(batch.schema), [batch])];
  return concatBatches([...chunks.flatMap((chunk) => [...reader.push(chunk)]), ...reader.end()]);
}
