import { EdgeframeError, formatBytes, toFault } from "../../schema/index.ts";
import type { Append, AppendResult, Taken } from "./append.ts";
import type { Log } from "./log.ts";
import { advance, checkSequence, isRepeat, type ProducerState, rangeOfRepeat } from "./producers.ts";
import type { Receipts } from "./receipts.ts";
import { type Part, storedSize } from "./segment.ts";
import type { JsonTable } from "./tables.ts";

/** What the Durable Streams protocol lets writers set for a whole log. */
export interface Seal {
  readonly streamSeq?: string | undefined;
  readonly closed?: boolean | undefined;
}

export interface CommitTarget {
  readonly log: Log;
  readonly receipts: Receipts;
  readonly producers: JsonTable<ProducerState>;
  readonly seal: Seal;
}

/** Judges the appends of one transaction in order, each seeing those before it, then writes them as one. */
export class Commit {
  readonly #target: CommitTarget;
  readonly #now: number;
  readonly #capacity: number;
  readonly #parts: Part[] = [];
  readonly #producers = new Map<string, ProducerState>();
  #seal: Seal;
  #end: number;
  #bytes: number;

  /** `capacity` and `usedBytes` are those of the whole database. */
  constructor(target: CommitTarget, now: number, usedBytes: number, capacity: number) {
    this.#target = target;
    this.#now = now;
    this.#capacity = capacity;
    this.#seal = target.seal;
    this.#end = target.log.extent.end;
    this.#bytes = usedBytes;
  }

  add(append: Append): AppendResult {
    try {
      return this.findRepeat(append) ?? this.#take(append);
    } catch (error) {
      if (error instanceof EdgeframeError) return { refused: toFault(error) };
      throw error;
    }
  }

  /** Gives the seal as the appends left it: the same object unless it has changed. */
  write(): Seal {
    this.#target.log.append(this.#parts, this.#now);
    for (const [id, state] of this.#producers) this.#target.producers.set(id, state);
    return this.#seal;
  }

  findRepeat({ receipt, producer, parts, close }: Append): Taken | undefined {
    const { closed } = this.#seal;
    const atEnd = { start: this.#end, end: this.#end };
    const earlier = receipt && this.#target.receipts.find(receipt.key, this.#now);
    if (earlier) {
      if (earlier.digest !== receipt.digest) throw keyReused(receipt.key);
      return { start: earlier.start, end: earlier.end, note: earlier.note ?? undefined, repeat: true };
    }
    if (!producer)
      return closed && close && parts.length === 0 ? { ...atEnd, repeat: true, closed } : undefined;
    const state = this.#producerState(producer.id);
    if (!isRepeat(state, producer)) return undefined;
    return { ...(rangeOfRepeat(state, producer) ?? atEnd), repeat: true, producerSeq: state.seq, closed };
  }

  #take({ parts, receipt, producer, note, streamSeq, close }: Append): Taken {
    const state = producer && this.#producerState(producer.id);
    const bytes = parts.reduce((sum, part) => sum + storedSize(part), 0);
    if (this.#seal.closed) throw streamClosed(this.#end);
    if (producer) checkSequence(state, producer);
    if (streamSeq !== undefined && streamSeq <= (this.#seal.streamSeq ?? ""))
      throw seqNotRising(streamSeq, this.#seal);
    if (bytes > 0 && this.#bytes + bytes > this.#capacity) throw logFull(this.#capacity);

    const range = { start: this.#end, end: parts.reduce((end, part) => end + part.rows, this.#end) };
    this.#parts.push(...parts);
    this.#end = range.end;
    this.#bytes += bytes;
    if (receipt)
      this.#target.receipts.add(
        receipt.key,
        { digest: receipt.digest, ...range, note: note ?? null },
        this.#now,
      );
    if (producer) this.#producers.set(producer.id, advance(state, producer, { ...range, note }));
    if (streamSeq !== undefined || close)
      this.#seal = { streamSeq: streamSeq ?? this.#seal.streamSeq, closed: close };
    return producer || close ? { ...range, producerSeq: producer?.seq, closed: close } : range;
  }

  #producerState(id: string): ProducerState | undefined {
    return this.#producers.get(id) ?? this.#target.producers.get(id);
  }
}

export function streamClosed(end: number): EdgeframeError {
  return new EdgeframeError("stream_closed", "The stream is closed, and takes no more appends.", { end });
}

export function logFull(capacity: number): EdgeframeError {
  return new EdgeframeError(
    "partition_full",
    `The partition has reached its limit of ${formatBytes(capacity)}, and can only be read. ` +
      "Set the topic's retention, or write to a topic with more partitions.",
    { limit: capacity },
  );
}

function keyReused(key: string): EdgeframeError {
  const detail = `Idempotency-Key "${key}" came before with another body. Use a new key for new rows.`;
  return new EdgeframeError("idempotency_conflict", detail);
}

function seqNotRising(given: string, { streamSeq }: Seal): EdgeframeError {
  const detail = `Stream-Seq "${given}" does not sort after "${streamSeq}". They are compared as text, so pad numbers.`;
  return new EdgeframeError("sequence_conflict", detail);
}
