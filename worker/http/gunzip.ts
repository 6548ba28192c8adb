import { createGunzip, type Gunzip } from "node:zlib";
import { EdgeframeError } from "../../schema/index.ts";

/** Each gunzip allocates a buffer of this size, however short its input. */
const inflatedSliceBytes = 256 * 1024;

type Slices = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Unlike DecompressionStream, zlib inflates only as fast as it is read, so a bomb takes no memory. */
export async function* gunzip(slices: Slices): AsyncGenerator<Uint8Array> {
  const inflater = createGunzip({ chunkSize: inflatedSliceBytes });
  const fed = feed(inflater, slices);
  fed.catch((error) => inflater.destroy(error));
  try {
    yield* inflater;
    await fed;
  } catch (error) {
    if (error instanceof EdgeframeError || !(error instanceof Error)) throw error;
    if ("code" in error && error.code === "Z_BUF_ERROR")
      throw new EdgeframeError("truncated_body", "The gzip data was cut off before its end. Send it again.");
    throw new EdgeframeError("invalid_encoding", `The body is not valid gzip: ${error.message}.`);
  }
}

/** zlib takes a zero after a member for the start of padding, and ignores all the rest. So that is checked here. */
async function feed(inflater: Gunzip, slices: Slices): Promise<void> {
  let given = 0;
  for await (const slice of slices) {
    if (inflater.bytesWritten === given) await new Promise((resolve) => inflater.write(slice, resolve));
    const ignored = slice.subarray(Math.max(0, inflater.bytesWritten - given));
    given += slice.length;
    if (ignored.some((byte) => byte !== 0)) {
      const detail = `The body goes on after its gzip data, which ends at byte ${inflater.bytesWritten}. Send the rest apart.`;
      throw new EdgeframeError("invalid_encoding", detail);
    }
  }
  inflater.end();
}
