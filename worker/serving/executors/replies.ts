// How executors answer.
import * as z from "zod";
import { limits } from "../../../schema/index.ts";
import { parseOptions } from "../../../schema/options.ts";
import { groupBySize } from "../../../wasm/bytes.ts";
import type { Call } from "../../http/route.ts";
import { bundle } from "../bundle.ts";
import { endpoints } from "../endpoints.ts";
import { callQueue } from "../queues.ts";
import { partitionOf } from "../request-id.ts";
import { checkHasExecutors } from "./lease.ts";
import { readReplies } from "./read-replies.ts";

/** What a reply is taken to weigh beside its body. */
const replyOverheadBytes = 256;

const noQuery = z.strictObject({});

export async function postReplies(call: Call, name: string): Promise<Response> {
  parseOptions(noQuery, call.query);
  const first = await endpoints.get(call.env, name);
  const answers = await readReplies(call, first.definition.idCol, checkHasExecutors(first).intake.schema);

  const delivered = await endpoints.use(call.env, name, async (entry) => {
    const byPartition = Map.groupBy(answers, ({ id }) => partitionOf(id, entry.definition.partitions));
    const counts = Array.from(byPartition, async ([partition, all]) => {
      if (partition === undefined) return 0;
      let count = 0;
      for (const group of groupBySize(
        all,
        limits.replyBytes,
        ({ reply }) => replyOverheadBytes + (reply.body?.length ?? 0),
      )) {
        const ids = group.map(({ id }) => id);
        const replies = bundle(group.map(({ reply }) => reply));
        count += await callQueue(call.env, entry, partition, (queue, endpoint) =>
          queue.deliver(endpoint, ids, replies),
        );
      }
      return count;
    });
    return (await Promise.all(counts)).reduce((total, count) => total + count, 0);
  });
  return Response.json({ delivered, unknown: answers.length - delivered });
}
