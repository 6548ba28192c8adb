import { crc32 } from "node:zlib";
import { EdgeframeError, fromFault, hasCode } from "../../schema/index.ts";
import { totalBytes } from "../../wasm/bytes.ts";
import type { Batch } from "../../wasm/index.ts";
import { failedWrite } from "../http/problem.ts";
import type { AppendTerms, Taken } from "../log/append.ts";
import type { Topic } from "./definition.ts";
import { checkPartition, Rotation } from "./partitions.ts";
import { type Sender, sendShare } from "./send.ts";
import { type Share, shareOut } from "./shares.ts";
import { topics } from "./topics.ts";

const maxReloads = 2;
const rotation = new Rotation();

export interface AppendOptions {
  /** Takes every row, whatever its key. A producer needs it, since its sequence is a partition's own. */
  readonly partition?: number | undefined;
  readonly terms?: AppendTerms | undefined;
  /** The caller can decode its rows anew, so a changed topic throws `stale_definition` while nothing is written. */
  readonly canRedo?: boolean;
}

export interface Written extends Taken {
  readonly partition: number;
}

/**
 * Appends batches of the topic's schema, emptying the array, and returns once all are durable.
 * An error from a partition says in `outcome` whether any may have been written.
 */
export async function appendBatches(
  sender: Sender,
  topic: Topic,
  batches: Batch[],
  { partition, terms, canRedo = false }: AppendOptions = {},
): Promise<Written[]> {
  const home = partition === undefined ? homeOf(topic, terms) : checkPartition(topic, partition);
  const givenBytes = totalBytes(batches);
  const shares = shareOut(topic, batches, home, partition === undefined ? topic.definition.key : undefined);
  // With many columns and partitions, the shares' headers outweigh the rows.
  if (shares.length > 1) {
    const dealtBytes = totalBytes(shares.flatMap(({ batches }) => batches));
    sender.hold?.add(2 * Math.max(0, dealtBytes - givenBytes));
  }
  const delivery = new Delivery(sender, topic, terms, canRedo);
  if (terms?.receipt) {
    // Home records the digest first, so that another body under this key writes nowhere.
    await delivery.send(shares.splice(0, 1));
    // Rows that were read differently could go to other partitions, and so be written twice.
    if (differsFromFirst(delivery.written, terms)) return delivery.written;
  } else if (shares.length > 1 && shares[0]?.batches.length === 0) {
    shares.shift();
  }
  await delivery.send(shares);
  return delivery.written.sort((a, b) => a.partition - b.partition);
}

/** Whether the append is a repeat, and its first attempt had another note. */
export function differsFromFirst([taken]: readonly Written[], terms: AppendTerms): boolean {
  return taken?.note !== undefined && taken.note !== terms.note;
}

export function homeOfKey(topic: Topic, idempotencyKey: string): number {
  return crc32(idempotencyKey) % topic.definition.partitions;
}

function homeOf(topic: Topic, terms: AppendTerms | undefined): number {
  return terms?.receipt ? homeOfKey(topic, terms.receipt.key) : rotation.next(topic);
}

/** The shares of one append on their way, and what is known of their fate. */
class Delivery {
  readonly written: Written[] = [];
  readonly #sender: Sender;
  readonly #terms: AppendTerms | undefined;
  readonly #canRedo: boolean;
  #topic: Topic;
  #reloads = 0;
  #mayHaveWritten = false;

  constructor(sender: Sender, topic: Topic, terms: AppendTerms | undefined, canRedo: boolean) {
    this.#sender = sender;
    this.#topic = topic;
    this.#terms = terms;
    this.#canRedo = canRedo;
  }

  async send(shares: readonly Share[]): Promise<void> {
    try {
      for (let unsent = shares; unsent.length > 0; ) {
        const errors = await Promise.all(unsent.map((share) => this.#sendOne(share)));
        unsent = unsent.filter((_, index) => errors[index] !== undefined);
        if (unsent.length > 0) await this.#recover(errors.filter((error) => error !== undefined));
      }
    } catch (error) {
      throw failedWrite(error, this.#mayHaveWritten ? "unknown" : "not-written");
    }
  }

  /** Gives its error rather than throwing, since the outcome is known only once every share has settled. */
  async #sendOne(share: Share): Promise<unknown> {
    try {
      const result = await sendShare(this.#sender, this.#topic, share, this.#terms);
      if ("refused" in result) return fromFault(result.refused);
      this.written.push({ partition: share.partition, ...result });
      this.#mayHaveWritten ||= result.end > result.start;
      return undefined;
    } catch (error) {
      this.#mayHaveWritten = true;
      return error;
    }
  }

  /** Rows of an older schema are still good for a changed topic, so they can go again under its new revision. */
  async #recover(errors: readonly unknown[]): Promise<void> {
    const fatal = errors.find((error) => !hasCode(error, "stale_definition"));
    if (fatal) throw fatal;
    if (this.#canRedo && !this.#mayHaveWritten) throw errors[0];
    const { name, id } = this.#topic;
    this.#topic = await topics.reload(this.#sender.env, name);
    if (this.#topic.id !== id || ++this.#reloads > maxReloads) {
      throw new EdgeframeError(
        "unavailable",
        `Topic "${name}" was replaced or changed during this append. Try again.`,
      );
    }
  }
}
