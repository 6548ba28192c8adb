import type { AppendResult, ReadOptions, Topic } from "../../client/index.ts";
import type { Packet } from "../../client/packets.ts";
import { appendPackets } from "../../client/topics/append.ts";
import { EdgeframeError, hasCode } from "../../schema/index.ts";
import { counted } from "../format.ts";
import { sizesOf } from "../topics/sizes.ts";

export interface MakeTopicOptions extends ReadOptions {
  readonly schema: string;
  readonly signal?: AbortSignal;
  /** Told how many of the file's bytes have gone in. */
  onProgress?(bytes: number): void;
}

/** Makes a new topic of a file's rows. If that fails, the topic is removed, so that the user can simply try again. */
export async function makeTopic(
  topic: Topic,
  packets: AsyncIterable<Packet>,
  { schema, signal, onProgress, ...reading }: MakeTopicOptions,
): Promise<AppendResult> {
  await refuseTakenName(topic);
  await topic.define({ schema });
  async function* watched() {
    let bytes = 0;
    for await (const packet of packets) {
      // Stopping only between packets keeps the count of written rows exact.
      if (signal?.aborted) throw new EdgeframeError("unavailable", "Cancelled.");
      yield packet;
      bytes += packet.body.length;
      onProgress?.(bytes);
    }
  }
  try {
    return await appendPackets(topic, watched(), reading);
  } catch (error) {
    if (!(error instanceof EdgeframeError)) throw error;
    const cause = error.message.replace(/ \d+ rows went in before that\.$/, "");
    throw new EdgeframeError(
      error.code,
      `${cause} ${await undo(topic, Number(error.facts.written))}`,
      error.facts,
    );
  }
}

/** A PUT would change the topic that is there. */
async function refuseTakenName(topic: Topic): Promise<void> {
  try {
    await topic.describe();
  } catch (error) {
    if (hasCode(error, "not_found")) return;
    throw error;
  }
  throw new EdgeframeError("name_taken", `There is a topic "${topic.name}" already. Choose another name.`);
}

/** Leaves a topic that anyone else has written to. */
async function undo(topic: Topic, written: number): Promise<string> {
  const kept = `The topic "${topic.name}" is left with at least the file's first ${counted(written, "row")}.`;
  try {
    if (sizesOf(await topic.describe()).rowsEver !== written) return kept;
    await topic.delete();
    return "No topic was made.";
  } catch {
    return kept;
  }
}
