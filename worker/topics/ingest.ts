import { EdgeframeError, hasCode, type ReadOptions, type ReadReport } from "../../schema/index.ts";
import { totalBytes } from "../../wasm/bytes.ts";
import type { Batch } from "../../wasm/index.ts";
import { openBody } from "../http/body.ts";
import { decodeRows, readerFor } from "../http/read-rows.ts";
import type { Call } from "../http/route.ts";
import { type AppendTerms, isIdempotent } from "../log/append.ts";
import { topicCounts } from "../metrics/counters.ts";
import { appendBatches, differsFromFirst, type Written } from "./append.ts";
import type { Topic } from "./definition.ts";
import { staleDefinition } from "./partition-object.ts";
import { type Ingested, KeyedBody, noteOf, offsetsOf, recall } from "./repeats.ts";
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
): Promise<Ingested> {
  const openReader = readerFor(call.request);
  const body = await openBody(call, { sniffGzip: true });
  // A long body can be decoded only once, and beside it a call to the catalog costs little.
  if (!body.repeatable) await topics.reload(call.env, name);

  return topics.use(call.env, name, async (topic) => {
    const options = withDefaults(reading, topic);
    const reader = openReader(topic.definition.schema, options);
    const keyed = idempotencyKey ? new KeyedBody(body, idempotencyKey, { ...reading, partition }) : undefined;
    let batches: Batch[];
    try {
      batches = await decodeRows(keyed ?? body, reader, call.hold);
    } catch (error) {
      if (body.repeatable && (await mayBeOutdated(call, topic, error))) throw staleDefinition();
      const sent = hasCode(error, "overloaded") ? {} : { ...terms, receipt: await keyed?.receipt() };
      const earlier = isIdempotent(sent) && (await recall(call.env, topic, sent, partition));
      if (earlier) return earlier;
      topicCounts.of(topic).refusedAppends++;
      throw error;
    }
    const { report } = reader;
    if (needsRows && report.rows + report.rejected === 0) {
      throw new EdgeframeError("no_rows", "The body holds no rows. Send at least one.");
    }
    const sent = (keyed || terms) && {
      ...terms,
      receipt: await keyed?.receipt(),
      note: noteOf(report, options),
    };
    const bytes = totalBytes(batches);
    const written = await appendBatches(call, topic, batches, {
      partition,
      terms: sent,
      canRedo: body.repeatable,
    });
    if (!written.every(({ repeat }) => repeat)) count(topic, report, bytes);
    const earlier =
      sent && differsFromFirst(written, sent) && (await recall(call.env, topic, sent, partition));
    return earlier || { report, written };
  });
}

/** What an append answers. */
export function appendReply(
  { rows, rejected, nulled, errors }: ReadReport,
  written: readonly Written[],
): object {
  return { rows, rejected, nulled: nulled || undefined, errors, offsets: offsetsOf(written) };
}

function count(topic: Topic, { rows, rejected }: ReadReport, bytes: number): void {
  const counts = topicCounts.of(topic);
  counts.rows += rows;
  counts.bytes += bytes;
  counts.rejectedRows += rejected;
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
