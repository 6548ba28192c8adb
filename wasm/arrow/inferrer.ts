import { EdgeframeError } from "../../schema/errors.ts";
import { parseSchema } from "../../schema/parse.ts";
import type { StructType } from "../../schema/types.ts";
import { damagedArrow } from "./errors.ts";
import { headerTags } from "./format.ts";
import { type FramingOptions, MessageFramer } from "./framing.ts";
import type { IpcMessage } from "./ipc-message.ts";
import { nearestStruct } from "./nearest-type.ts";
import { readSourceSchema } from "./schema-reader.ts";

/** Finds the schema nearest to the one that Arrow data declares. It reads no further than that. */
export class ArrowInferrer {
  readonly #framer: MessageFramer;
  #schema: StructType | undefined;

  constructor(options: FramingOptions = {}) {
    this.#framer = new MessageFramer(options);
  }

  /** Whether the schema has been read, so that no more bytes are needed. */
  get isSettled(): boolean {
    return this.#schema !== undefined;
  }

  push(chunk: Uint8Array): void {
    this.#schema ??= firstSchema(this.#framer.push(chunk));
  }

  end(): StructType {
    this.#schema ??= firstSchema(this.#framer.end());
    if (this.#schema !== undefined) return this.#schema;
    throw new EdgeframeError("no_rows", "The Arrow data is empty. Send at least its schema message.");
  }
}

function firstSchema([message]: Iterable<IpcMessage>): StructType | undefined {
  if (message === undefined) return undefined;
  if (message.tag !== headerTags.schema) throw damagedArrow("it does not start with a schema");
  return parseSchema(nearestStruct(readSourceSchema(message).row, []));
}
