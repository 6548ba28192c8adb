// The same body can read differently once its topic has changed. A repeat is answered as its first attempt was.
import { createHash, type Hash } from "node:crypto";
import { EdgeframeError, type ReadOptions, type ReadReport } from "../../schema/index.ts";
import type { Env } from "../env.ts";
import type { Body } from "../http/body.ts";
import type { AppendTerms } from "../log/append.ts";
import { homeOfKey, type Written } from "./append.ts";
import type { Topic } from "./definition.ts";
import { askPartition, checkPartition, partitionsOf } from "./partitions.ts";

export interface Ingested {
  readonly report: ReadReport;
  readonly written: Written[];
}

/** How a body was read. Attempts with the same note deal the same rows to the same partitions. */
export function noteOf({ rows, rejected, nulled }: ReadReport, options: ReadOptions): string {
  return [
    rows,
    rejected,
    nulled,
    options.mode,
    options.unknownFields,
    options.dateOrder,
    options.epochUnit,
  ].join();
}

/** What an earlier attempt under these terms did, or undefined if there was none. Throws if it stopped halfway. */
export async function recall(
  env: Env,
  topic: Topic,
  terms: AppendTerms,
  only: number | undefined,
): Promise<Ingested | undefined> {
  const find = async (partition: number): Promise<Written[]> => {
    const taken = await askPartition(env, topic, partition, (stub) => stub.findRepeat(terms));
    return taken ? [{ partition, ...taken }] : [];
  };
  const [home] = await find(
    only === undefined ? homeOfKey(topic, terms.receipt?.key ?? "") : checkPartition(topic, only),
  );
  if (!home) return undefined;
  const [rows = 0, rejected = 0, nulled = 0] = home.note?.split(",").map(Number) ?? [];
  const written = only === undefined ? (await Promise.all(partitionsOf(topic).map(find))).flat() : [home];
  const stored = written.reduce((sum, { start, end }) => sum + end - start, 0);
  if (stored >= rows) return { report: { rows, rejected, nulled, errors: [] }, written };
  throw new EdgeframeError(
    "idempotency_conflict",
    `An earlier attempt wrote ${stored} of these ${rows} rows, and the topic has since been changed to read them ` +
      'differently. Change it back and send them again, or send under a new key those that are not at "offsets".',
    { outcome: "unknown", offsets: offsetsOf(written) },
  );
}

export function offsetsOf(written: readonly Written[]): object[] {
  return written
    .filter(({ start, end }) => end > start)
    .map(({ partition, start, end }) => ({ partition, start, end }));
}

/** A body with an Idempotency-Key, whose digest is taken as it is read. */
export class KeyedBody implements Body {
  readonly repeatable = false;
  readonly #key: string;
  readonly #hash: Hash;
  readonly #slices: AsyncGenerator<Uint8Array>;
  #digest: string | undefined;

  /** `request` is whatever else must be the same in a repeat. */
  constructor(body: Body, key: string, request: object) {
    this.#key = key;
    this.#hash = createHash("sha256").update(JSON.stringify(request));
    this.#slices = this.#hashed(body);
  }

  /** The iterator has no `return`, so a reader that gives up leaves the rest for `receipt`. */
  slices(): AsyncIterable<Uint8Array> {
    return { [Symbol.asyncIterator]: () => ({ next: () => this.#slices.next() }) };
  }

  /** Reads the body to its end. Undefined if that has failed before. */
  async receipt(): Promise<AppendTerms["receipt"]> {
    while (!(await this.#slices.next()).done);
    return this.#digest === undefined ? undefined : { key: this.#key, digest: this.#digest };
  }

  async *#hashed(body: Body): AsyncGenerator<Uint8Array> {
    for await (const slice of body.slices()) {
      this.#hash.update(slice);
      yield slice;
    }
    this.#digest = this.#hash.digest("base64");
  }
}
