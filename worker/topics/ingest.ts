import { createHash } from "node:crypto";
import { EdgeframeError, type ReadOptions, type ReadReport } from "../../schema/index.ts";
import { openBody } from "../http/body.ts";
import { decodeRows, readerFor } from "../http/read-rows.ts";
import type { Call } from "../http/route.ts";
import type { AppendTerms } from "../log/append.ts";
import { appendBatches, type Written } from "./append.ts";
import type { Topic } from "./definition.ts";
import { staleDefinition } from "./partition-object.ts";
import { topics } from "./topics.ts";

export interface IngestOptions {
  /** These override the topic's own. */
  readonly reading: ReadOptions;
  readonly idempotencyKey?: string | undefined;
  readonly partition?: number;
  readonly terms?: AppendTerms | undefined;
  /** Refuses a body without a single row, good or bad. */
  readonly needsRows?: boolean;
}

/** Decodes a request's rows by the topic's schema, and appends them. */
export async function ingest(
  call: Call,
  name: string,
  { reading, idempotencyKey, partition, terms, needsRows }: IngestOptions,
): Promise<{ report: ReadReport; written: Written[] }> {
  const openReader = readerFor(call.request);
  const body = await openBody(call, { sniffGzip: true });
  // A long body can be decoded only once, and beside it a call to the catalog costs little.
  if (!body.repeatable) await topics.reload(call.env, name);

  return topics.use(call.env, name, async (topic) => {
    const reader = openReader(topic.definition.schema, withDefaults(reading, topic));
    const hash =
      idempotencyKey === undefined ? undefined : createHash("sha256").update(JSON.stringify(reading));
    const batches = await decodeRows(body, reader, call.hold, hash).catch(async (error) => {
      throw body.repeatable && (await mayBeOutdated(call, topic, error)) ? staleDefinition() : error;
    });
    const { report } = reader;
    if (needsRows && report.rows + report.rejected === 0) {
      throw new EdgeframeError("no_rows", "The body holds no rows. Send at least one.");
    }
    const receipt = hash && idempotencyKey && { key: idempotencyKey, digest: hash.digest("base64") };
    const options = { partition, terms: receipt ? { ...terms, receipt } : terms, canRedo: body.repeatable };
    return { report, written: await appendBatches(call, topic, batches, options) };
  });
}

/** What an append answers. */
export function appendReply(report: ReadReport, written: readonly Written[]): object {
  const { rows, rejected, nulled, errors } = report;
  const offsets = written
    .filter(({ start, end }) => end > start)
    .map(({ partition, start, end }) => ({ partition, start, end }));
  return { rows, rejected, nulled: nulled || undefined, errors, offsets };
}

function withDefaults(reading: ReadOptions, { definition }: Topic): ReadOptions {
  return {
    mode: reading.mode ?? definition.mode,
    unknownFields: reading.unknownFields ?? definition.unknownFields,
    dateOrder: reading.dateOrder ?? definition.dateOrder,
    epochUnit: reading.epochUnit ?? definition.epochUnit,
  };
}

/** Whether a row was refused by a cached definition that has since been replaced. */
async function mayBeOutdated({ env }: Call, topic: Topic, error: unknown): Promise<boolean> {
  if (!(error instanceof EdgeframeError) || error.facts.field === undefined) return false;
  const current = await topics.reload(env, topic.name);
  return current.id !== topic.id || current.revision !== topic.revision;
}
