import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import * as z from "zod";
import { describeError } from "../../pipeline/http/calls/outcome.ts";
import { decodeLines, newline } from "../../pipeline/tables/lines.ts";
import type { PartitionRequest, Table } from "../../pipeline/tables/table.ts";
import { chunksOf } from "../../pipeline/tables/transport.ts";
import { EdgeframeError } from "../../schema/index.ts";
import { parseOptions, schemaOption } from "../../schema/options.ts";
import type { Batch } from "../../wasm/index.ts";
import { integerText, readingOptions } from "../http/options.ts";
import { bindingOf } from "./binding.ts";
import { checkPlanSize, fromPayload, invalidPayload, toPayload } from "./payloads.ts";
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

/** The lines of one version of a file that start from byte `start` up to `end`. */
const filePart = z.strictObject({
  key: z.string(),
  etag: z.string(),
  start: z.int().min(0),
  end: z.int().min(1),
});

type FilePart = z.output<typeof filePart>;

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
    const file = `The file "${part.key}"${part.start > 0 ? `, counting from byte ${part.start},` : ""}`;
    try {
      yield* decodeLines(lines, schema, { ...reading, onBadRow: request.onBadRow });
    } catch (cause) {
      if (cause instanceof EdgeframeError) throw asBadData(cause, file);
      throw new EdgeframeError(
        "table_failed",
        `${file} cannot be read: ${describeError(cause)}`,
        {},
        { cause },
      );
    }
  }

  return {
    schema: async () => schema,

    async plan({ env, options }) {
      const asked = parseOptions(clientOptions, options);
      const payloads: Uint8Array[] = [];
      for await (const { key, etag, size } of listFiles(bucketOf(env), prefix + asked.prefix)) {
        if (!isInTable(key)) continue;
        const step = isGzipped(key) ? size : asked.partitionbytes;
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

async function openLines(
  bucket: R2Bucket,
  { key, etag, start, end }: FilePart,
): Promise<AsyncIterable<Uint8Array>> {
  const head = await bucket.head(key);
  if (head?.etag === etag && (end > head.size || (isGzipped(key) && start > 0))) throw invalidPayload();
  // A line starts after a line break, so the byte before `start` tells whether one starts there.
  const offset = Math.max(0, start - 1);
  const file = head?.etag === etag ? await bucket.get(key, { range: { offset } }) : null;
  if (file?.etag !== etag) {
    await file?.body.cancel();
    throw new EdgeframeError(
      "rows_expired",
      `The file "${key}" has changed since it was planned. Plan again.`,
    );
  }
  if (!isGzipped(key)) return linesWithin(chunksOf(file.body), start > 0, end - 1 - offset);
  return pipeline(Readable.from(chunksOf(file.body)), createGunzip({ chunkSize: 64 * 1024 }), () => {});
}

/** Up to the first line break at or after `lastByte`, and if `skipsFirst` from after the very first one. */
async function* linesWithin(chunks: AsyncIterable<Uint8Array>, skipsFirst: boolean, lastByte: number) {
  let [skipping, left] = [skipsFirst, lastByte];
  for await (const chunk of chunks) {
    const from = skipping ? chunk.indexOf(newline) + 1 : 0;
    const to = chunk.indexOf(newline, Math.max(0, left)) + 1;
    skipping &&= from === 0;
    if (!skipping) yield chunk.subarray(from, to || undefined);
    if (to > 0) return;
    left -= chunk.length;
  }
}

function isGzipped(key: string): boolean {
  return key.endsWith(".gz");
}
