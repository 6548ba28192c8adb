import { type Batch, concatBatches } from "../../../wasm/index.ts";
import { segmentBytes } from "../../log/segment.ts";

/** Transforms and tables may yield a few rows at a time, and each batch costs a write and a call to the sink. */
export async function* inLargerBatches(batches: AsyncIterable<Batch>): AsyncGenerator<Batch> {
  const waiting: Batch[] = [];
  let bytes = 0;
  for await (const batch of batches) {
    if (bytes > 0 && bytes + batch.byteLength > segmentBytes) {
      yield concatBatches(waiting.splice(0));
      bytes = 0;
    }
    waiting.push(batch);
    bytes += batch.byteLength;
  }
  if (waiting.length > 0) yield concatBatches(waiting);
}
