import { createHash } from "node:crypto";
import { EdgeframeError, hasCode } from "../../schema/index.ts";
import type { Batch } from "../../wasm/index.ts";
import { inLines, type LineDecoder } from "./lines.ts";
import { attemptCall, awaitRetry, describeCall, FailedAttempt, type RemoteCall } from "./remote-call.ts";

/** Reads a partition to its end. The protocol has no offsets, so a retry starts over and skips what is delivered. */
export async function* readRemotePartition(call: RemoteCall, decoder: LineDecoder): AsyncGenerator<Batch> {
  const delivered = new Delivered(call);
  for (let attempt = 1; ; attempt++) {
    try {
      for await (const piece of inLines(delivered.skipIn(attemptCall(call)))) {
        const batches = decode(call, decoder, piece);
        delivered.add(piece);
        attempt = 1;
        yield* batches;
      }
      return;
    } catch (error) {
      await awaitRetry(call, error, attempt);
    }
  }
}

function decode(call: RemoteCall, decoder: LineDecoder, piece: Uint8Array): Batch[] {
  try {
    return decoder.decode(piece);
  } catch (error) {
    if (hasCode(error, "truncated_body")) throw new FailedAttempt(call, "ended in the middle of a row.");
    if (!(error instanceof EdgeframeError)) throw error;
    const detail = describeCall(call, `sent a bad row. ${error.message}`);
    throw new EdgeframeError("upstream_failed", detail, error.facts, { cause: error });
  }
}

/** The start of a partition, whose rows the caller already has. */
class Delivered {
  readonly #call: RemoteCall;
  readonly #hash = createHash("sha256");
  #bytes = 0;

  constructor(call: RemoteCall) {
    this.#call = call;
  }

  add(piece: Uint8Array): void {
    this.#hash.update(piece);
    this.#bytes += piece.length;
  }

  /** What follows that start in another attempt's body. Throws unless the body starts the same. */
  async *skipIn(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    const skipped = createHash("sha256");
    let left = this.#bytes;
    for await (const chunk of chunks) {
      const known = chunk.subarray(0, left);
      if (left > 0) {
        skipped.update(known);
        left -= known.length;
        if (left === 0 && !skipped.digest().equals(this.#hash.copy().digest())) throw this.#changed();
      }
      if (known.length < chunk.length) yield chunk.subarray(known.length);
    }
    if (left > 0) throw this.#changed();
  }

  #changed(): EdgeframeError {
    const cause = "was cut short, and began with other rows when it was asked again. Read the table anew.";
    return new EdgeframeError("upstream_failed", describeCall(this.#call, cause));
  }
}
