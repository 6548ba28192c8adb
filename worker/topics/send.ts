import { ownBytes, totalBytes } from "../../wasm/bytes.ts";
import type { Batch } from "../../wasm/index.ts";
import { Gatherer } from "../durable/gatherer.ts";
import type { Env } from "../env.ts";
import type { Hold } from "../http/budget.ts";
import { type Append, type AppendResult, type AppendTerms, isIdempotent } from "../log/append.ts";
import { type Part, segmentBytes } from "../log/segment.ts";
import type { Topic } from "./definition.ts";
import { askPartition, settingsOf } from "./partitions.ts";
import { joinSmall, type Share } from "./shares.ts";

/** Who appends: a request's `Call`, or a Durable Object with its `env` and `ctx`. */
export interface Sender {
  readonly env: Env;
  readonly ctx: Pick<ExecutionContext, "waitUntil">;
  readonly hold?: Hold;
}

interface Item {
  readonly share: Share;
  readonly terms: AppendTerms | undefined;
}

const gatherer = new Gatherer<Item, AppendResult>({ maxBytes: segmentBytes, lingerMs: 5, timeoutMs: 30_000 });

/** Sends a share to its partition, in one call with those of other requests. A throw leaves its fate unknown. */
export function sendShare(
  { env, ctx }: Sender,
  topic: Topic,
  share: Share,
  terms?: AppendTerms,
): Promise<AppendResult> {
  const { partition, version, batches } = share;
  const key = `${topic.id}/${partition}/${topic.revision}/${version}`;
  // Even an empty share has its terms to carry.
  const bytes = totalBytes(batches) + (terms ? 512 : 0);
  return gatherer.submit(ctx, key, { share, terms }, bytes, async (items) => {
    const appends = toAppends(items, version);
    const results = await askPartition<AppendResult[]>(
      env,
      topic,
      partition,
      (stub) => stub.append(settingsOf(topic), appends),
      {
        idempotent: appends.every(isIdempotent),
      },
    );
    return toItemResults(items, results);
  });
}

/** The items without terms become one append, which goes last. A partition may refuse any other by itself. */
function toAppends(items: readonly Item[], version: number): Append[] {
  const toParts = (batches: readonly Batch[]): Part[] =>
    batches.map((batch) => ({ rows: batch.numRows, version, bytes: ownBytes(batch.message) }));
  const appends = items.flatMap(({ share, terms }) =>
    terms ? [{ ...terms, parts: toParts(share.batches) }] : [],
  );
  if (appends.length === items.length) return appends;
  const plain = items.flatMap(({ share, terms }) => (terms ? [] : share.batches));
  return [...appends, { parts: toParts(joinSmall(plain)) }];
}

function toItemResults(items: readonly Item[], results: readonly AppendResult[]): AppendResult[] {
  const joined = results.at(-1);
  let next = 0;
  let end = joined && "start" in joined ? joined.start : 0;
  return items.map(({ share, terms }) => {
    const result = terms ? results[next++] : joined;
    if (!result) throw new Error("A partition answered fewer appends than it was sent.");
    if (terms || "refused" in result) return result;
    const start = end;
    for (const batch of share.batches) end += batch.numRows;
    return { start, end };
  });
}
