import { dropFrames } from "../../pipeline/frames.ts";
import { joinBytes } from "../../wasm/bytes.ts";
import { logFault } from "./faults.ts";

const packetBytes = 64 * 1024;

/**
 * A body that pulls chunks as the client reads them. The first is fetched before the reply starts, so an
 * early failure gets its own status, and the first bytes leave with the headers.
 */
export async function streamBody(
  chunks: AsyncGenerator<Uint8Array>,
  onCancel?: () => void,
): Promise<ReadableStream<Uint8Array>> {
  let first = await nextChunk(chunks);
  return new ReadableStream<Uint8Array>(
    {
      start(controller) {
        if (first) controller.enqueue(first);
        else controller.close();
        // Else it would be held until the last chunk has left.
        first = undefined;
      },
      // A throw here resets the connection, so a failed reply never looks complete.
      async pull(controller) {
        const chunk = await nextChunk(chunks).catch(failMidway);
        if (chunk) controller.enqueue(chunk);
        else controller.close();
      },
      async cancel() {
        onCancel?.();
        await chunks.return(undefined);
      },
    },
    { highWaterMark: 0 },
  );
}

/** A body of chunks that are made on demand: plain bytes if it turns out short, and else a stream. */
export async function bodyOf(chunks: Iterable<Uint8Array>): Promise<Uint8Array | ReadableStream<Uint8Array>> {
  const packets = inPackets(chunks);
  const [first, second] = [packets.next().value, packets.next().value];
  if (!first || !second) return first ?? new Uint8Array();
  async function* all(...made: Uint8Array[]) {
    yield* made;
    yield* packets;
  }
  return streamBody(all(first, second));
}

/** Joins small chunks that are all at hand, since each write to a client has a fixed cost. */
export function* inPackets(chunks: Iterable<Uint8Array>): Generator<Uint8Array, undefined> {
  const waiting: Uint8Array[] = [];
  let bytes = 0;
  for (const chunk of chunks) {
    if (bytes > 0 && bytes + chunk.length > packetBytes) {
      yield joinBytes(waiting.splice(0));
      bytes = 0;
    }
    waiting.push(chunk);
    bytes += chunk.length;
  }
  if (bytes > 0) yield joinBytes(waiting);
}

function failMidway(error: unknown): never {
  dropFrames(error);
  const hasHungUp = error instanceof Error && error.name === "AbortError";
  if (!hasHungUp) logFault({ detail: "A reply failed midway, and its connection was broken." }, error);
  throw error;
}

async function nextChunk(chunks: AsyncGenerator<Uint8Array>): Promise<Uint8Array | undefined> {
  for (;;) {
    const { done, value } = await chunks.next();
    if (done) return undefined;
    if (value.length > 0) return value;
  }
}
