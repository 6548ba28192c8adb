import * as z from "zod";
import { decodeLines } from "../../pipeline/tables/lines.ts";
import type { PartitionRequest, Table } from "../../pipeline/tables/table.ts";
import { parseOptions, schemaOption } from "../../schema/options.ts";
import type { Batch } from "../../wasm/index.ts";
import { integerText, readingOptions } from "../http/options.ts";
import { bindingOf } from "./binding.ts";
import { checkPlanSize, fromPayload, invalidPayload, toPayload } from "./payloads.ts";
import { describePart, type FilePart, filePart, openLines } from "./r2-file.ts";
import { asBadData } from "./rows.ts";

const r2Options = z.strictObject({
  /** The name of the R2 binding. */
  binding: z.string(),
  /** The table is every file whose key starts with this. */
  prefix: z.string().default(""),
  schema: schemaOption,
  unknownFields: readingOptions.unknownFields,
  dateOrder: readingOptions.dateOrder,
  epochUnit: readingOptions.epochUnit,
});

export type R2TableOptions = z.input<typeof r2Options>;

const clientOptions = z.object({
  /** Narrows the table's own. */
  prefix: z.string().default(""),
  partitionbytes: integerText(1).default(32 * 1024 * 1024),
});

/**
 * A table of NDJSON files in R2. A long file is several partitions, unless its name ends in `.gz`.
 *
 * @example r2Table({ binding: "FILES", prefix: "logs/", schema: "at TIMESTAMP, message STRING" })
 */
export function r2Table(options: R2TableOptions): Table {
  const { binding, prefix, schema, ...reading } = parseOptions(r2Options, options);
  const bucketOf = (env: object) => bindingOf<R2Bucket>(env, binding, "r2_buckets");
  // As in Spark, which leaves markers such as _SUCCESS beside its files.
  const isInTable = (key: string) => key.startsWith(prefix) && !/(^|\/)[._][^/]*$/.test(key);

  async function* readPart(part: FilePart, request: PartitionRequest): AsyncGenerator<Batch> {
    const lines = await openLines(bucketOf(request.env), part);
    try {
      yield* decodeLines(lines, schema, { ...reading, onBadRow: request.onBadRow });
    } catch (error) {
      throw asBadData(error, describePart(part));
    }
  }

  return {
    schema: async () => schema,

    async plan({ env, options }) {
      const asked = parseOptions(clientOptions, options);
      const payloads: Uint8Array[] = [];
      for await (const { key, etag, size } of listFiles(bucketOf(env), prefix + asked.prefix)) {
        if (!isInTable(key)) continue;
        const step = key.endsWith(".gz") ? size : asked.partitionbytes;
        for (let start = 0; start < size; start += step) {
          payloads.push(toPayload({ key, etag, start, end: Math.min(start + step, size) }));
          checkPlanSize(payloads.length, 'Raise "partitionbytes", or narrow it with "prefix".');
        }
      }
      return payloads;
    },

    async read(payload, request) {
      const part = await fromPayload(payload, filePart.parse);
      if (!isInTable(part.key) || part.start >= part.end) throw invalidPayload();
      return { schema, batches: readPart(part, request) };
    },
  };
}

async function* listFiles(bucket: R2Bucket, prefix: string): AsyncGenerator<R2Object> {
  for (let cursor: string | undefined; ; ) {
    const page = await bucket.list({ prefix, cursor });
    yield* page.objects;
    if (!page.truncated) return;
    cursor = page.cursor;
  }
}
