import { createHash } from "node:crypto";
import { ResponseError, type TopicState } from "../../client/index.ts";
import { resume } from "../../client/node/input.ts";
import { type Packet, splitOrThrow } from "../../client/packets.ts";
import { addToReport, emptyReport } from "../../client/report.ts";
import { type Address, type PacketResult, postPacket } from "../../client/topics/append.ts";
import { hasCode, type ReadOptions, readModes } from "../../schema/index.ts";
import { exitCodes, Failure } from "../terminal/exit.ts";

/** What names an input of one packet, and one of more. */
interface Ids {
  readonly shortId: string;
  readonly longId: string;
}

/**
 * Sends packets one after another, each under a digest of all the input up to its end. So a second run repeats
 * nothing that the first sent, even if a later row has been mended, and there is no state to keep between them.
 */
export class Upload {
  readonly report = emptyReport();
  /** The rows of the report that an earlier run had added. */
  repeated = 0;
  /** Whether an earlier run read some of those under other options. */
  isMixed = false;
  id: string | undefined;
  readonly #topic: Address;
  readonly #state: TopicState | undefined;
  readonly #reading: ReadOptions;
  #earlierReading: ReadOptions = {};

  /** `state` is from before the first packet. Without it, repeats are not told apart from new rows. */
  constructor(topic: Address, state: TopicState | undefined, reading: ReadOptions) {
    this.#topic = topic;
    this.#state = state;
    this.#reading = reading;
  }

  async run(packets: AsyncIterable<Packet>, { shortId, longId }: Ids): Promise<void> {
    const iterator = packets[Symbol.asyncIterator]();
    const firstTwo = [await iterator.next(), await iterator.next()].flatMap((next) =>
      next.done ? [] : [next.value],
    );
    this.id = firstTwo.length > 1 ? longId : shortId;
    let before = this.id;
    let sending: Promise<void> | undefined;
    try {
      // Each packet is read and hashed while the server works on the last.
      for await (const packet of resume(firstTwo, iterator)) {
        const digest = chain(before, packet);
        await sending;
        sending = this.#send(packet, before, digest);
        // Its error is met by the next `await sending`.
        sending.catch(() => {});
        before = digest;
      }
    } finally {
      await sending;
    }
  }

  async #send(packet: Packet, before: string, digest: string): Promise<void> {
    try {
      const result = await this.#post({ ...packet, id: digest });
      addToReport(this.report, packet, result);
      const isOld = (partition: number, end: number) => end <= (this.#state?.offsets[partition]?.end ?? 0);
      for (const { partition, start, end } of result.offsets)
        if (isOld(partition, end)) this.repeated += end - start;
    } catch (error) {
      let last = before;
      for (const smaller of splitOrThrow(packet, error)) {
        const next = chain(last, smaller);
        await this.#send(smaller, last, next);
        last = next;
      }
    }
  }

  async #post(packet: Packet): Promise<PacketResult> {
    try {
      return await postPacket(this.#topic, packet, "push", this.#reading);
    } catch (error) {
      if (!isOtherReading(error)) throw error;
    }
    // The packet may be only half written, and it takes the options of that attempt to complete it.
    for (const reading of [this.#earlierReading, ...readingsLike(this.#reading)]) {
      try {
        const result = await postPacket(this.#topic, packet, "push", reading);
        this.#earlierReading = reading;
        this.isMixed = true;
        return result;
      } catch (error) {
        if (!isOtherReading(error) && !(error instanceof ResponseError && error.status === 400)) throw error;
      }
    }
    const advice = "Give it those options too, or a new --id to add all the rows anew.";
    throw new Failure(`An earlier run of this push had other reading options. ${advice}`, exitCodes.usage);
  }
}

/** The key stands for the bytes, so only the options can differ. With `offsets`, it is the topic that has changed. */
function isOtherReading(error: unknown): boolean {
  return hasCode(error, "idempotency_conflict") && error.facts.offsets === undefined;
}

/** What a run before this one is likely to have had: fewer of its options, or another mode. */
function readingsLike(reading: ReadOptions): ReadOptions[] {
  let readings: ReadOptions[] = [{}];
  for (const name of ["unknownFields", "dateOrder", "epochUnit"] as const)
    if (reading[name]) readings = readings.flatMap((fewer) => [fewer, { ...fewer, [name]: reading[name] }]);
  return [undefined, ...readModes].flatMap((mode) => readings.map((others) => ({ ...others, mode })));
}

function chain(before: string, { body }: Packet): string {
  return createHash("sha256").update(`${before}\n`).update(body).digest("base64url");
}
