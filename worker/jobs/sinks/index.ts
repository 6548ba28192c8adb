import type { Sender } from "../../topics/send.ts";
import { codeOf } from "../code.ts";
import type { Job } from "../definition.ts";
import { linkTo } from "../links/index.ts";
import { MissingCode } from "../setbacks.ts";
import { KafkaSink } from "./kafka-sink.ts";
import { listenerSink } from "./listener-sink.ts";
import type { Sink } from "./sink.ts";
import { type Layout, TopicSink } from "./topic-sink.ts";
import { urlSink } from "./url-sink.ts";

/** `layout` is the source's. */
export function sinkOf(sender: Sender, job: Job, partition: number, layout: Layout): Sink {
  const { sink, source } = job.definition;
  const courier = { id: `${job.id}-${partition}`, partition };
  if ("topic" in sink) return new TopicSink(linkTo(sender, sink), courier, layout);
  if ("url" in sink) return urlSink(sender, sink, courier);
  if ("kafka" in sink) return new KafkaSink(sender.env, sink.kafka, courier, layout.key);
  const { listener } = codeOf(job);
  if (!listener)
    throw new MissingCode("The job has lost its listener. Put it back and resume, or delete the job.");
  const context = { job: job.name, source: "table" in source ? source.table : source.topic, env: sender.env };
  return listenerSink(listener, sink, courier, context);
}

export function deadLetterSinkOf(sender: Sender, job: Job, partition: number): Sink | undefined {
  const { deadLetter } = job.definition;
  const courier = { id: `${job.id}-${partition}-dead`, partition };
  return deadLetter && new TopicSink(linkTo(sender, deadLetter), courier, { partitions: 1, key: undefined });
}
