import { createWriteStream, rmSync } from "node:fs";
import { open, realpath, rename, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import type { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { EdgeframeError } from "../../schema/index.ts";
import { randomId } from "../bytes.ts";
import type { Format } from "./batches.ts";
import type { Chunks } from "./input.ts";

const foreignFormats = /\.(csv|tsv|parquet|xlsx?|avro|orc|zip|zst|bz2|xz)(\.gz)?$/i;

export function formatOfName(path: string): Format {
  const foreign = foreignFormats.exec(path)?.[1];
  if (foreign) {
    const detail = `Rows cannot be written as .${foreign}. Name the file .ndjson, .json or .arrow, with or without .gz.`;
    throw new EdgeframeError("invalid_option", detail);
  }
  if (/\.arrows?(\.gz)?$/i.test(path)) return "arrow";
  return /\.json(\.gz)?$/i.test(path) ? "json" : "ndjson";
}

/** The file appears whole or not at all, and until then an older one stays. A name in `.gz` is gzipped. */
export async function writeWhole(path: string, chunks: Chunks, signal?: AbortSignal): Promise<void> {
  const write = (sink: Writable) =>
    /\.gz$/i.test(path)
      ? pipeline(chunks, createGzip(), sink, { signal })
      : pipeline(chunks, sink, { signal });
  const old = await stat(path).catch(() => undefined);
  if (old?.isDirectory()) throw new EdgeframeError("invalid_option", `${path} is a folder. Name a file.`);
  // A rename would put a file in the place of a device or a pipe.
  if (old && !old.isFile()) return write(createWriteStream(path));

  const target = old ? await realpath(path) : path;
  const draft = join(dirname(target), `.${basename(target).slice(0, 50)}.${randomId().slice(0, 8)}.partial`);
  const file = await open(draft, "wx", old?.mode).catch((error) => {
    if (error.code !== "ENOENT") throw error;
    throw new EdgeframeError("not_found", `There is no folder ${dirname(path)}.`);
  });
  const removeDraft = () => rmSync(draft, { force: true });
  process.once("exit", removeDraft);
  try {
    await write(file.createWriteStream({ flush: true }));
    await rename(draft, target);
  } finally {
    process.off("exit", removeDraft);
    removeDraft();
  }
}
