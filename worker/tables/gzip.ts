import { constants, crc32, deflateRawSync } from "node:zlib";
import { joinBytes } from "../../wasm/bytes.ts";

const header = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);
const emptyLastBlock = Uint8Array.of(3, 0);
/** The default level takes several times as long, for a body that is a little smaller. */
const deflateOptions = { level: 1, finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 64 * 1024 };

export function acceptsGzip(request: Request): boolean {
  // Cloudflare rewrites the header, and keeps the client's own here.
  const accepted = request.cf?.clientAcceptEncoding ?? request.headers.get("accept-encoding");
  return /(^|,)\s*gzip\s*(,|$|;\s*q=(1|0\.\d*[1-9]))/i.test(String(accepted));
}

/**
 * One gzip member, flushed after each chunk. CompressionStream has no level, and would hold back the first rows,
 * which have to leave with the headers.
 */
export async function* gzip(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const unsent = [header];
  let [checksum, length] = [0, 0];
  for await (const chunk of chunks) {
    checksum = crc32(chunk, checksum);
    length += chunk.length;
    yield joinBytes([...unsent.splice(0), deflateRawSync(chunk, deflateOptions)]);
  }
  yield joinBytes([...unsent, emptyLastBlock, new Uint8Array(Uint32Array.of(checksum, length).buffer)]);
}
