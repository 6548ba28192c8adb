import { EdgeframeError } from "../../schema/errors.ts";
import { formatBytes } from "../../schema/limits.ts";
import { damagedArrow } from "./errors.ts";
import { FlatTable } from "./flatbuffer-reader.ts";
import { messageSlots, versions } from "./format.ts";

/** The continuation mark and the length of the metadata. */
export const prefixBytes = 8;

export interface IpcHeader {
  /** One of `headerTags`. */
  readonly tag: number;
  readonly table: FlatTable;
  readonly metadataBytes: number;
  readonly bodyBytes: number;
}

export interface IpcMessage extends IpcHeader {
  /** May be a view of the caller's chunk: copy what must outlive it. */
  readonly body: Uint8Array;
}

export function readHeader(metadata: Uint8Array, maxBytes: number): IpcHeader {
  const message = FlatTable.root(metadata);
  const version = message.int16(messageSlots.version);
  if (version !== versions.v4 && version !== versions.v5) {
    throw damagedArrow(`a message has format version V${version + 1}, where V4 or V5 is expected`);
  }
  const table = message.table(messageSlots.header);
  if (table === undefined) throw damagedArrow("a message has no header");
  return {
    tag: message.uint8(messageSlots.headerTag),
    table,
    metadataBytes: metadata.length,
    bodyBytes: checkMessageSize(Number(message.int64(messageSlots.bodyLength)), maxBytes),
  };
}

export function checkMessageSize(bytes: number, maxBytes: number): number {
  if (bytes < 0) throw damagedArrow("a message has a negative length");
  if (bytes <= maxBytes) return bytes;
  throw new EdgeframeError(
    "body_too_large",
    `An Arrow message has ${formatBytes(bytes)}, and the limit is ${formatBytes(maxBytes)}. ` +
      "Write smaller record batches, as with max_chunksize in pyarrow.",
  );
}
