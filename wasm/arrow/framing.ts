import { EdgeframeError } from "../../schema/errors.ts";
import { formatBytes, limits } from "../../schema/limits.ts";
import { ByteCollector } from "./byte-collector.ts";
import { cutOffArrow, damagedArrow } from "./errors.ts";
import { fileMagic, messagesOfFile } from "./file-format.ts";
import { continuationMark, headerTags } from "./format.ts";
import { checkMessageSize, type IpcHeader, type IpcMessage, prefixBytes, readHeader } from "./ipc-message.ts";

type Awaited =
  | { readonly part: "prefix" | "metadata" | "file"; readonly bytes: number }
  | { readonly part: "body"; readonly bytes: number; readonly header: IpcHeader };

export interface FramingOptions {
  /** The largest message or file to hold. The default is the limit of a request's body. */
  readonly maxMessageBytes?: number | undefined;
}

const prefix: Awaited = { part: "prefix", bytes: prefixBytes };

/** Splits Arrow IPC, cut at any bytes, into messages. It takes one stream, several in a row, or a file. */
export class MessageFramer {
  readonly #collector = new ByteCollector();
  readonly #maxBytes: number;
  #awaited = prefix;
  #started = false;
  #awaitsEndMark = false;

  constructor({ maxMessageBytes = limits.bodyBytes }: FramingOptions) {
    this.#maxBytes = maxMessageBytes;
  }

  *push(chunk: Uint8Array): Iterable<IpcMessage> {
    let rest = chunk;
    while (rest.length > 0 || this.#awaited.bytes === 0) {
      const { bytes } = this.#awaited;
      const piece = rest.subarray(0, bytes - this.#collector.length);
      rest = rest.subarray(piece.length);
      if (piece.length === bytes) yield* this.#complete(piece);
      else {
        this.#collector.add(piece, bytes);
        if (this.#collector.length === bytes) yield* this.#complete(this.#collector.take());
      }
    }
  }

  *end(): Iterable<IpcMessage> {
    const { part, bytes } = this.#awaited;
    const missing = bytes - this.#collector.length;
    if (part === "file") yield* messagesOfFile(this.#collector.take());
    else if (part !== "prefix" || missing < bytes) {
      throw cutOffArrow(`inside a message, ${formatBytes(missing)} short of its ${part}`);
    } else if (this.#awaitsEndMark) throw unclosedStream();
  }

  *#complete(bytes: Uint8Array): Iterable<IpcMessage> {
    const awaited = this.#awaited;
    switch (awaited.part) {
      case "prefix":
        this.#awaited = this.#afterPrefix(bytes);
        break;
      case "metadata": {
        // A copy, because the header outlives the caller's chunk.
        const header = readHeader(new Uint8Array(bytes), this.#maxBytes);
        if (header.tag === headerTags.schema && this.#awaitsEndMark) throw unclosedStream();
        this.#awaitsEndMark = true;
        this.#awaited = { part: "body", bytes: header.bodyBytes, header };
        break;
      }
      case "body":
        this.#awaited = prefix;
        yield { ...awaited.header, body: bytes };
        break;
      case "file":
        throw new EdgeframeError(
          "body_too_large",
          `An Arrow file is read whole, and this one is over the limit of ${formatBytes(this.#maxBytes)}. ` +
            "Write Arrow's stream format, as with pyarrow.ipc.new_stream.",
        );
    }
  }

  #afterPrefix(bytes: Uint8Array): Awaited {
    const first = !this.#started;
    this.#started = true;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    if (view.getInt32(0, true) === continuationMark) {
      const length = checkMessageSize(view.getInt32(4, true), this.#maxBytes);
      if (length > 0) return { part: "metadata", bytes: length };
      this.#awaitsEndMark = false;
      return prefix;
    }
    if (!first) throw damagedArrow("a message is followed by bytes that start no other");
    const text = String.fromCharCode(...bytes);
    if (!text.startsWith(fileMagic)) throw notArrow(text);
    this.#collector.add(bytes, bytes.length);
    return { part: "file", bytes: this.#maxBytes + 1 };
  }
}

/** Arrow makes the end mark optional, but without it a writer that died between batches would go unnoticed. */
function unclosedStream(): EdgeframeError {
  return new EdgeframeError(
    "truncated_body",
    "The Arrow stream has no end mark, so rows may be missing. Close its writer, and send all of it again.",
  );
}

function notArrow(start: string): EdgeframeError {
  let advice = "Write it with pyarrow.ipc.new_stream or the like, from Arrow 0.15 or later.";
  if (start.startsWith("PAR1"))
    advice = "It is Parquet: read it into a table, and write that as an Arrow stream.";
  if (/^\s*[[{]/.test(start)) advice = "It looks like JSON: send it as application/json.";
  return new EdgeframeError("invalid_arrow", `The data does not start like Arrow IPC. ${advice}`);
}
