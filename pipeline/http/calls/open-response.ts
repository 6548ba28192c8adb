import { joinBytes } from "../../../wasm/bytes.ts";
import type { HeaderList } from "../../../wasm/http/plain.ts";

/** A response whose body is still to be read. */
export interface OpenResponse {
  readonly status: number;
  readonly statusText: string;
  /** With names in lower case. */
  readonly headers: HeaderList;
  /** The whole body, or else a start of it that is longer than `maxBytes`. */
  read(maxBytes: number): Promise<Uint8Array>;
}

/** Reads a body as `OpenResponse.read` must. */
export async function collect(body: AsyncIterable<Uint8Array>, maxBytes: number): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > maxBytes) break;
  }
  return joinBytes(chunks);
}
