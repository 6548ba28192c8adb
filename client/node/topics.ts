import { EdgeframeError, hasCode, type StructType, struct } from "../../schema/index.ts";
import { ArrowReader, type Batch, JsonReader } from "../../wasm/index.ts";
import { randomId } from "../bytes.ts";
import type { OffsetRange } from "../definitions.ts";
import type { CallOptions } from "../http/connection.ts";
import { defaultPacketSize, type Rows } from "../packets.ts";
import type { Table } from "../table.ts";
import { type AppendOptions, type AppendResult, appendPackets } from "../topics/append.ts";
import { findRanges, readRanges, type Selection } from "../topics/read.ts";
import { leasedBodies, type SubscribeOptions } from "../topics/subscription.ts";
import { tailBodies } from "../topics/tail.ts";
import type { Topic } from "../topics/topic.ts";
import { type ViewOptions, viewSchema } from "../topics/view.ts";
import { packBatches, readArrow, readBatches } from "./batches.ts";
import type { Sink } from "./files.ts";

export interface TopicSourceOptions extends Selection, Omit<SubscribeOptions, "pauseMs">, CallOptions {
  /** Gives rows as they are appended, without end. By default the source ends with the rows up to now. */
  readonly follow?: boolean | undefined;
  /** Follows through this subscription, which keeps its place and shares the rows among its readers. */
  readonly subscription?: string | undefined;
  readonly columns?: readonly string[] | undefined;
  /** Adds each row's time of arrival. */
  readonly includesTimestamp?: boolean | undefined;
  /** The default is `_TIMESTAMP_`. */
  readonly timestampColumnName?: string | undefined;
  /** The pause between two fetches while following. The default is 1 ms. */
  readonly msFetchPeriod?: number | undefined;
}

/** Columns that are added while a topic is being read stay out, since a run has one schema. */
const sameColumns = { unknownFields: "ignore" } as const;

/**
 * The batches of a topic.
 *
 * @example for await (const batch of alerts.run(topicSource(clicks, { subscription: "alerts" }))) notify(batch);
 */
export function topicSource<Row>(topic: Topic<Row>, options?: TopicSourceOptions): AsyncIterable<Batch<Row>>;
export async function* topicSource(topic: Topic, options: TopicSourceOptions = {}): AsyncIterable<Batch> {
  checkFollowing(options);
  const { includesTimestamp, timestampColumnName = "_TIMESTAMP_", msFetchPeriod = 1, subscription } = options;
  // The server adds its three columns together, so two get names that nothing has, and are dropped.
  const [partitionCol, offsetCol] = [randomId(), randomId()];
  const meta = includesTimestamp && {
    meta: true,
    partitionCol,
    offsetCol,
    timestampCol: timestampColumnName,
  };
  const view = { ...options, ...meta, pauseMs: msFetchPeriod };
  const state = await topic.describe(options);
  const fields = viewSchema(state, view).fields.filter(
    ({ name }) => name !== partitionCol && name !== offsetCol,
  );
  if (includesTimestamp && fields.filter(({ name }) => name === timestampColumnName).length > 1) {
    const detail = `Topic "${topic.name}" has a column "${timestampColumnName}". Choose another timestampColumnName.`;
    throw new EdgeframeError("column_collision", detail, { field: timestampColumnName });
  }
  const schema = struct(fields);

  if (subscription !== undefined) {
    for await (const body of leasedBodies(topic.subscription(subscription), "arrow", view))
      yield* readBatches(new ArrowReader(schema, sameColumns), [body]);
  } else if (options.follow) {
    for await (const body of tailBodies(topic, state, view))
      yield* readBatches(new JsonReader(schema, sameColumns), [body]);
  } else {
    yield* rangeBatches(topic, await findRanges(topic, state, view), schema, view);
  }
}

function checkFollowing(options: TopicSourceOptions): void {
  const selecting = ["limit", "since", "until", "start", "end"] as const;
  const unfit: readonly (keyof TopicSourceOptions)[] =
    options.subscription !== undefined ? [...selecting, "partition"] : options.follow ? selecting : [];
  const field = unfit.find((name) => options[name] !== undefined);
  if (!field) return;
  const detail = `Option "${field}" does not go with "${options.follow ? "follow" : "subscription"}".`;
  throw new EdgeframeError("invalid_option", detail, { field });
}

export function rangeBatches(
  topic: Topic,
  ranges: readonly OffsetRange[],
  schema: StructType,
  options: Selection & ViewOptions,
): AsyncIterable<Batch> {
  return readRanges<Batch>(topic, ranges, options, {
    format: "arrow",
    decode: (chunks) => readArrow(chunks, schema, sameColumns),
    count: (batch) => batch.numRows,
  });
}

/** The batches of a table, in no fixed order. */
export function tableSource<Row>(table: Table<Row>, options?: CallOptions): AsyncIterable<Batch<Row>>;
export function tableSource({ connection, path }: Table, { signal }: CallOptions = {}): AsyncIterable<Batch> {
  const chunks = connection.stream({
    method: "GET",
    path: `${path}/rows`,
    query: { format: "arrow" },
    signal,
  });
  return readArrow(chunks, undefined, {});
}

/** Appends each batch before it asks for the next. A missing topic is made with the batches' schema. */
export function topicSink<Row>(topic: Topic<Row>, options: AppendOptions = {}): Sink<AppendResult> {
  async function* intoTopic(batches: Rows<Batch>): AsyncGenerator<Batch> {
    let isKnown = false;
    for await (const batch of batches) {
      if (!isKnown && (await findTopic(topic, options)) === "missing")
        await topic.define({ schema: batch.schema }, options);
      isKnown = true;
      yield batch;
    }
  }
  const { maxPacketSize = defaultPacketSize } = options;
  return {
    write: (batches) => appendPackets(topic, packBatches(intoTopic(batches), maxPacketSize), options),
  };
}

/** A token may be good for writing to a topic, and not for reading about it. */
export function findTopic<Row>(topic: Topic<Row>, options: CallOptions) {
  return topic.describe(options).catch((error) => {
    if (hasCode(error, "not_found")) return "missing" as const;
    if (error.code === "forbidden") return "hidden" as const;
    throw error;
  });
}
