import * as z from "zod";
import { readingOptions } from "../../http/options.ts";
import { readQuery as streamQuery } from "../../streams/read.ts";
import { viewOptions } from "../../topics/view.ts";
import { anyContent, type Operations, rows } from "../operation.ts";

export function streams(): Operations {
  const [partition, stream] = ["/v1/topics/{topic}/partitions/{partition}", "/v1/stream/{stream}"];
  const reading = { offset: z.string().optional(), cursor: z.string().optional(), ...streamQuery.shape };
  const producer = {
    "Producer-Id": "Names a writer whose repeats are dropped.",
    "Producer-Epoch": "Rises with each restart of that writer.",
    "Producer-Seq": "Rises by one with each of its appends.",
  };
  const appended = { 200: "Appended for a producer", 204: "Appended, or a repeat" };
  const read = {
    200: ["Messages, or events with live=sse", anyContent],
    204: "A long-poll found nothing",
  } as const;
  const head = { 200: "The Stream-Next-Offset header has its end" };
  return {
    [`POST ${partition}`]: {
      id: "appendToPartition",
      summary: "Append rows to one partition",
      query: { shape: readingOptions },
      headers: producer,
      body: rows,
      replies: appended,
    },
    [`GET ${partition}`]: {
      id: "readPartitionStream",
      summary: "Read or follow one partition",
      query: { shape: { ...reading, ...viewOptions } },
      replies: read,
    },
    [`HEAD ${partition}`]: { id: "headPartition", summary: "Find the end of one partition", replies: head },
    [`PUT ${stream}`]: {
      id: "createStream",
      summary: "Create an untyped stream",
      headers: { "Stream-TTL": "Seconds that it lives unused.", "Stream-Expires-At": "When it ends." },
      body: anyContent,
      replies: { 200: "It was there already", 201: "New" },
    },
    [`POST ${stream}`]: {
      id: "appendToStream",
      summary: "Append to a stream",
      headers: { ...producer, "Stream-Closed": '"true" closes it.' },
      body: anyContent,
      replies: appended,
    },
    [`GET ${stream}`]: {
      id: "readStream",
      summary: "Read or follow a stream",
      query: { shape: reading },
      replies: read,
    },
    [`HEAD ${stream}`]: { id: "headStream", summary: "Find the end of a stream", replies: head },
    [`DELETE ${stream}`]: { id: "deleteStream", summary: "Delete a stream", replies: { 204: "Deleted" } },
  };
}
