import { cutOffArrow, damagedArrow } from "./errors.ts";
import { FlatTable } from "./flatbuffer-reader.ts";
import { footerSlots, headerTags } from "./format.ts";
import { type IpcMessage, prefixBytes, readHeader } from "./ipc-message.ts";

export const fileMagic = "ARROW1";

/** The footer's length, then the magic. */
const trailerBytes = 4 + fileMagic.length;
const block = { bytes: 24, offsetAt: 0, metadataLengthAt: 8 } as const;

/** Goes by the footer, since not every writer puts a valid stream inside its files. */
export function* messagesOfFile(file: Uint8Array): Iterable<IpcMessage> {
  const metadata = footerOf(file);
  const footer = FlatTable.root(metadata);
  const table = footer.table(footerSlots.schema);
  if (table === undefined) throw damagedArrow("its footer has no schema");
  yield {
    tag: headerTags.schema,
    table,
    metadataBytes: metadata.length,
    bodyBytes: 0,
    body: new Uint8Array(0),
  };

  let unread = file.length;
  for (const slot of [footerSlots.dictionaries, footerSlots.recordBatches]) {
    const blocks = footer.vector(slot, block.bytes);
    for (let at = 0; at < blocks.byteLength; at += block.bytes) {
      const start = Number(blocks.getBigInt64(at + block.offsetAt, true));
      const bodyStart = start + blocks.getInt32(at + block.metadataLengthAt, true);
      const header = readHeader(within(file, start + prefixBytes, bodyStart), file.length);
      unread -= header.metadataBytes + header.bodyBytes;
      if (unread < 0) throw damagedArrow("its footer lists the same bytes more than once");
      yield { ...header, body: within(file, bodyStart, bodyStart + header.bodyBytes) };
    }
  }
}

function footerOf(file: Uint8Array): Uint8Array {
  const end = file.length - trailerBytes;
  if (end < prefixBytes || String.fromCharCode(...file.subarray(-fileMagic.length)) !== fileMagic) {
    throw cutOffArrow("before the footer that closes a file");
  }
  return within(file, end - new DataView(file.buffer, file.byteOffset).getInt32(end, true), end);
}

function within(file: Uint8Array, start: number, end: number): Uint8Array {
  if (start < 0 || end < start || end > file.length) throw damagedArrow("its footer points outside the file");
  return file.subarray(start, end);
}
