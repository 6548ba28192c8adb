import { EdgeframeError } from "../../schema/index.ts";
import { requestWakeUps, WakeUps } from "../durable/wake-ups.ts";
import type { Env } from "../env.ts";
import type { Topic } from "./definition.ts";
import { askEveryPartition, askPartition, partitionsOf, Rotation, settingsOf } from "./partitions.ts";
import type { Lease, LeaseTerms, Offer } from "./subscriptions.ts";

const rotation = new Rotation();

export interface Fetched extends Lease {
  readonly partition: number;
}

/** One reader's search for a lease among a topic's partitions. */
export class Fetch {
  readonly #env: Env;
  readonly #topic: Topic;
  readonly #subscription: string;
  readonly #terms: LeaseTerms;
  /** When the leases that other readers hold run out, by partition. Nothing else tells of that. */
  readonly #expiries = new Map<number, number>();

  constructor(env: Env, topic: Topic, subscription: string, terms: LeaseTerms) {
    this.#env = env;
    this.#topic = topic;
    this.#subscription = subscription;
    this.#terms = terms;
  }

  /** A lease, or undefined if there is none before `deadline` or the reader has gone. */
  async until(deadline: number, signal: AbortSignal): Promise<Fetched | undefined> {
    // On a busy topic the first guess is right, and the other partitions are spared the question.
    const guess = rotation.next(this.#topic);
    let fetched = (await this.#takeFrom([guess])) ?? (await this.#takeFrom(await this.#withBacklog(guess)));
    const wakeUps = new WakeUps<number>();
    try {
      while (!fetched && Date.now() < deadline) {
        await Promise.all(
          partitionsOf(this.#topic).map((partition) =>
            wakeUps.listen(partition, () => this.#listen(partition)),
          ),
        );
        const woken = await wakeUps.next(Math.min(deadline, ...this.#expiries.values()) - Date.now());
        if (signal.aborted) break;
        const expired = [...this.#expiries].flatMap(([partition, time]) =>
          time <= Date.now() ? [partition] : [],
        );
        fetched = await this.#takeFrom(new Set([...woken, ...expired]));
      }
    } finally {
      wakeUps.close();
    }
    return fetched;
  }

  /** Asks one at a time, since a second lease would sit unread until it ran out. */
  async #takeFrom(partitions: Iterable<number>): Promise<Fetched | undefined> {
    const settings = settingsOf(this.#topic);
    for (const partition of partitions) {
      const offer = await askPartition<Offer>(this.#env, this.#topic, partition, (stub) =>
        stub.lease(settings, this.#subscription, this.#terms),
      );
      if (offer.kind === "lease") return { ...offer.lease, partition };
      if (offer.kind === "overtaken") await this.#reportLoss(partition);
      else if (offer.kind === "leased") this.#expiries.set(partition, Date.now() + offer.forMs);
      else this.#expiries.delete(partition);
    }
    return undefined;
  }

  /** The other partitions that have rows for this subscription, or have lost some, from `guess` onwards. */
  async #withBacklog(guess: number): Promise<number[]> {
    const all = partitionsOf(this.#topic);
    const others = [...all.slice(guess + 1), ...all.slice(0, guess)];
    const settings = settingsOf(this.#topic);
    const progress = await Promise.all(
      others.map((partition) =>
        askPartition(this.#env, this.#topic, partition, (stub) =>
          stub.progress(settings, this.#subscription),
        ),
      ),
    );
    return others.filter((_, index) => progress[index]?.offset !== progress[index]?.end);
  }

  /** Moves on in every partition, so that one 410 tells of all that is lost. */
  async #reportLoss(partition: number): Promise<void> {
    const counts = await askEveryPartition(this.#env, this.#topic, (stub) =>
      stub.skipLost(this.#subscription),
    );
    const lost = counts.reduce((sum, count) => sum + count, 0);
    if (lost === 0) {
      // Another reader got the 410, so this partition is due for another look.
      this.#expiries.set(partition, 0);
      return;
    }
    const detail = `Retention deleted ${lost} rows before "${this.#subscription}" read them. Fetch again to go on after them.`;
    throw new EdgeframeError("rows_expired", detail, { lost });
  }

  #listen(partition: number): Promise<Response> {
    return askPartition(this.#env, this.#topic, partition, (stub) =>
      requestWakeUps(stub, { subscription: this.#subscription }),
    );
  }
}
