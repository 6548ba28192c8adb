// A topic's partition as a stream of JSON.
import * as z from "zod";
import { EdgeframeError } from "../../schema/index.ts";
import { parseOptions } from "../../schema/options.ts";
import { requestWakeUps } from "../durable/wake-ups.ts";
import { keyHeader } from "../http/headers.ts";
import { readingOptions } from "../http/options.ts";
import { writing } from "../http/problem.ts";
import { type Call, type Route, route } from "../http/route.ts";
import { contentTypes, encodeBatches, writerFor } from "../http/write-rows.ts";
import type { Topic } from "../topics/definition.ts";
import { ingest } from "../topics/ingest.ts";
import { askPartition, checkPartition, settingsOf } from "../topics/partitions.ts";
import { topics } from "../topics/topics.ts";
import { View, viewOptions } from "../topics/view.ts";
import { appendResponse, appendTerms, headResponse, refusalResponse } from "./protocol.ts";
import { readStream } from "./read.ts";
import type { Source } from "./source.ts";

type PartitionCall = Call<"topic" | "partition">;

const path = "/v1/topics/:topic/partitions/:partition";
const appendQuery = z.object(readingOptions);
const viewQuery = z.object(viewOptions);

export const typedStreamRoutes: Route[] = [
  route("POST", path, (call) => writing(append)(call).catch(refusalResponse)),
  route("GET", path, (call) => readStream(call, sourceOf(call))),
  route("HEAD", path, (call) =>
    topics.use(call.env, call.params.topic, async (topic) => {
      const partition = checkPartition(topic, partitionOf(call));
      const { end } = await askPartition(call.env, topic, partition, (stub) =>
        stub.describe(settingsOf(topic)),
      );
      return headResponse(contentTypes.json, end);
    }),
  ),
];

async function append(call: PartitionCall): Promise<Response> {
  const terms = appendTerms(call.request);
  if (terms?.close)
    throw new EdgeframeError("invalid_header", "A partition cannot be closed. Delete its topic instead.");
  const idempotencyKey = keyHeader(call.request, "Idempotency-Key");
  if (terms?.producer && idempotencyKey) {
    throw new EdgeframeError("invalid_header", "Send Idempotency-Key or the Producer headers, not both.");
  }
  const reading = parseOptions(appendQuery, call.query);
  const options = { reading, idempotencyKey, terms, partition: partitionOf(call), needsRows: true };
  const { report, written } = await ingest(call, call.params.topic, options);
  const [taken] = written;
  if (!taken) throw new Error("An append to one partition gave no result.");
  // A producer's repeat can be too old for its counts to be known.
  if (taken.repeat && taken.note === undefined) return appendResponse(taken, terms);
  // The protocol's replies have no body, so what a lenient mode did goes in headers.
  return appendResponse(taken, terms, {
    "edgeframe-rows": String(report.rows),
    "edgeframe-rejected": String(report.rejected),
    "edgeframe-nulled": String(report.nulled),
  });
}

function sourceOf(call: PartitionCall): Source {
  const { env, params } = call;
  const options = parseOptions(viewQuery, call.query);
  const partition = partitionOf(call);
  let followed: Topic | undefined;
  return {
    read: (from) =>
      topics.use(env, params.topic, async (topic) => {
        if (followed && followed.id !== topic.id)
          throw new EdgeframeError("not_found", `Topic "${topic.name}" was deleted.`);
        checkPartition(topic, partition);
        const page = await askPartition(env, topic, partition, (stub) => stub.read(settingsOf(topic), from));
        const view = new View(topic, options);
        const body = encodeBatches(writerFor("json", view.schema), view.batches(partition, page));
        const { start, end, upToDate } = page;
        followed = topic;
        return {
          identity: `${topic.id}.${topic.revision}`,
          contentType: contentTypes.json,
          start,
          end,
          upToDate,
          closed: false,
          body,
        };
      }),
    async listen(after) {
      const topic = followed ?? (await topics.get(env, params.topic));
      return askPartition(env, topic, partition, (stub) => requestWakeUps(stub, { after: String(after) }));
    },
  };
}

function partitionOf({ params }: PartitionCall): number {
  return /^\d+$/.test(params.partition) ? Number(params.partition) : Number.NaN;
}
