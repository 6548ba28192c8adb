// What happens once, before a job's first row.
import { Buffer } from "node:buffer";
import { toTableOptions } from "../../pipeline/tables/table.ts";
import { type StructJson, type StructType, toStructJson } from "../../schema/index.ts";
import { findTable } from "../tables/tables.ts";
import type { Sender } from "../topics/send.ts";
import type { Job } from "./definition.ts";
import { linkTo } from "./links/index.ts";
import type { Source, TableSource } from "./options.ts";
import { JobFailure } from "./setbacks.ts";
import { deadLetterSinkOf, sinkOf } from "./sinks/index.ts";
import type { Layout } from "./sinks/topic-sink.ts";
import { bindStages } from "./stages.ts";
import { deadLetterSchema } from "./task/dead-letters.ts";

/** Where one partition of the source begins. */
export type Start = { readonly topicId: string; readonly offset: number } | { readonly payload: string };

/** What all the partitions of a source share. */
export interface Outline extends Layout {
  readonly schema: StructJson;
}

export interface Survey {
  readonly outline: Outline;
  readonly starts: readonly Start[];
}

export async function surveySource(sender: Sender, source: Source): Promise<Survey> {
  if ("table" in source) {
    const { table } = await findTable(sender.env, source.table);
    const request = tableRequest(sender, source);
    const schema = toStructJson(await table.schema(request));
    const starts = (await table.plan(request)).map((bytes) => ({
      payload: Buffer.from(bytes).toString("base64"),
    }));
    return { outline: { schema, partitions: 1, key: undefined }, starts };
  }
  const link = linkTo(sender, source);
  const topic = await link.find(true);
  if (!topic) throw new Error(`There is no ${link.label}.`);
  const starts = (await link.extents()).map(({ start, end }) => ({
    topicId: topic.id,
    offset: source.from === "latest" ? end : start,
  }));
  return {
    outline: { schema: toStructJson(topic.schema), partitions: topic.partitions, key: topic.key },
    starts,
  };
}

export function tableRequest({ env }: Sender, { options }: TableSource) {
  return { options: toTableOptions(options), headers: new Headers(), env };
}

/** Makes the topics that are missing, so that they can be read before any row has come. */
export async function prepareSinks(
  sender: Sender,
  job: Job,
  input: StructType,
  layout: Layout,
): Promise<void> {
  const { schema } = await bindStages(sender.env, job, input);
  await refuseAlias(sender, job);
  await sinkOf(sender, job, 0, layout).open(schema);
  await deadLetterSinkOf(sender, job, 0)?.open(deadLetterSchema);
}

/** A server can have many addresses, but its topics have one id each. */
async function refuseAlias(sender: Sender, { definition: { source, sink, deadLetter } }: Job): Promise<void> {
  for (const target of [sink, deadLetter]) {
    if (!target || !("topic" in target) || !("topic" in source) || target.topic !== source.topic) continue;
    const [from, to] = await Promise.all([linkTo(sender, source).find(), linkTo(sender, target).find()]);
    if (from && from.id === to?.id)
      throw new JobFailure(
        "The job would feed its own source, under another address. Write to another topic.",
      );
  }
}
