import * as z from "zod";
import type { Table } from "../../pipeline/tables/table.ts";
import { EdgeframeError } from "../../schema/index.ts";
import { parseOptions } from "../../schema/options.ts";
import type { Env } from "../env.ts";
import { integerText, timeText } from "../http/options.ts";
import type { Topic } from "../topics/definition.ts";
import { findRanges, type PartitionRange, readRanges } from "../topics/read.ts";
import { topics } from "../topics/topics.ts";
import { View, viewOptions } from "../topics/view.ts";
import { checkPlanSize, fromPayload, invalidPayload, toPayload } from "./payloads.ts";

// Not strict, since Spark adds options of its own.
const tableOptions = z.object({
  partitionsize: integerText(1).default(250_000),
  columns: viewOptions.columns,
  since: timeText.optional(),
  until: timeText.optional(),
});

const count = z.int().min(0);

/** It fixes the schema's version along with the offsets, so that a second read gives the same rows. */
const planned = z.object({
  id: z.string(),
  version: count,
  columns: viewOptions.columns,
  partition: count,
  start: count,
  end: count,
});

export function topicTable(env: Env, name: string): Table {
  return {
    async schema({ options }) {
      return new View(await topics.reload(env, name), parseOptions(tableOptions, options)).schema;
    },

    plan({ options }) {
      const { partitionsize, columns, since, until } = parseOptions(tableOptions, options);
      return topics.use(env, name, async (topic) => {
        const ranges = await findRanges(env, topic, { since, until });
        // Refuses an unknown column now, when the client would show the message.
        new View(topic, { columns });
        const fixed = { id: topic.id, version: topic.definition.additions.length, columns };
        return cut(ranges, partitionsize).map((range) => toPayload({ ...fixed, ...range }));
      });
    },

    async read(payload, { options }) {
      const { id, version, columns, ...range } = await fromPayload(payload, planned.parse);
      const fits = (topic: Topic) => topic.id === id && version <= topic.definition.additions.length;
      const cached = await topics.get(env, name);
      const topic = fits(cached) ? cached : await topics.reload(env, name);
      if (topic.id !== id) {
        throw new EdgeframeError(
          "rows_expired",
          `This plan is of an earlier topic than today's "${name}". Plan again.`,
        );
      }
      if (!fits(topic) || range.partition >= topic.definition.partitions || range.start > range.end)
        throw invalidPayload();
      const view = new View(
        topic,
        { columns: parseOptions(tableOptions, options).columns ?? columns },
        version,
      );
      return { schema: view.schema, batches: readRanges(env, topic, view, [range]) };
    },
  };
}

function cut(ranges: readonly PartitionRange[], rows: number): PartitionRange[] {
  const pieces: PartitionRange[] = [];
  for (const { partition, start, end } of ranges) {
    for (let from = start; from < end; from += rows) {
      pieces.push({ partition, start: from, end: Math.min(end, from + rows) });
      checkPlanSize(pieces.length, 'Raise "partitionsize".');
    }
  }
  return pieces;
}
