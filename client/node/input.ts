// The bytes of a file or a stream, gunzipped, and what kind of rows they hold.
import { createReadStream, type Stats } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { EdgeframeError } from "../../schema/index.ts";
import { Transcoder } from "../../wasm/index.ts";
import { joinBytes } from "../bytes.ts";

export type Chunks = AsyncIterable<Uint8Array>;

export interface Input {
  readonly format: "json" | "arrow";
  /** JSON comes as UTF-8. */
  readonly chunks: Chunks;
}

export interface InputOptions {
  /** The encoding of JSON, unless its first bytes show it. The default is UTF-8. */
  readonly charset?: string | undefined;
}

const chunkBytes = 1024 * 1024;
const gzipStart = "\x1f\x8b";
const arrowStart = /^(ARROW1|ÿÿÿÿ)/;

/** Goes by the first bytes, not by the name. */
export async function openInput(source: Chunks, { charset }: InputOptions): Promise<Input> {
  let { start, chunks } = await peek(source);
  while (start.startsWith(gzipStart)) ({ start, chunks } = await peek(gunzip(chunks)));
  if (arrowStart.test(start)) return { format: "arrow", chunks };
  return { format: "json", chunks: asUtf8(chunks, charset) };
}

export async function openFile(path: string): Promise<{ file: FileHandle; stats: Stats }> {
  const file = await open(path).catch((error) => {
    throw error.code === "ENOENT" ? new EdgeframeError("not_found", `There is no file ${path}.`) : error;
  });
  const stats = await file.stat();
  if (!stats.isDirectory()) return { file, stats };
  await file.close();
  throw new EdgeframeError("invalid_option", `${path} is a folder. Name a file.`);
}

export async function* fileChunks(path: string): Chunks {
  yield* createReadStream("", { fd: (await openFile(path)).file, highWaterMark: chunkBytes });
}

/** Leaves the file open, so that it can be read again. */
export async function* chunksFromStart(file: FileHandle): Chunks {
  for (let position = 0; ; ) {
    const { buffer, bytesRead } = await file.read(
      Buffer.allocUnsafeSlow(chunkBytes),
      0,
      chunkBytes,
      position,
    );
    if (bytesRead === 0) return;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

/** The first bytes as Latin-1, and all the chunks again. */
async function peek(source: Chunks): Promise<{ start: string; chunks: Chunks }> {
  const iterator = source[Symbol.asyncIterator]();
  let head: Uint8Array = new Uint8Array();
  while (head.length < "ARROW1".length) {
    const { done, value } = await iterator.next();
    if (done) break;
    head = head.length === 0 ? value : joinBytes([head, value]);
  }
  return { start: String.fromCharCode(...head.subarray(0, 8)), chunks: resume([head], iterator) };
}

/** What was taken from an iterator, then the rest. No generator: one that never began would not close `rest`. */
export function resume<Item>(taken: Item[], rest: AsyncIterator<Item>): AsyncIterableIterator<Item> {
  return {
    next: async () => (taken.length > 0 ? { value: taken.shift() as Item } : rest.next()),
    return: async () => (await rest.return?.()) ?? { done: true, value: undefined },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

async function* gunzip(chunks: Chunks): Chunks {
  try {
    yield* pipeline(
      Readable.from(chunks, { highWaterMark: 1 }),
      createGunzip({ chunkSize: chunkBytes / 4 }),
      () => {},
    );
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === "Z_BUF_ERROR") throw new EdgeframeError("truncated_body", "The gzip data is cut short.");
    throw code?.startsWith("Z_")
      ? new EdgeframeError("invalid_encoding", `The gzip data is damaged: ${message}.`)
      : error;
  }
}

async function* asUtf8(chunks: Chunks, charset: string | undefined): Chunks {
  const transcoder = new Transcoder(charset);
  for await (const chunk of chunks) yield transcoder.push(chunk);
  yield transcoder.push(new Uint8Array(), true);
}
