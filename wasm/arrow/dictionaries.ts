import { EdgeframeError } from "../../schema/errors.ts";
import { formatBytes, limits } from "../../schema/limits.ts";
import { damagedArrow } from "./errors.ts";
import { dictionaryBatchSlots } from "./format.ts";
import type { IpcMessage } from "./ipc-message.ts";
import type { SourceSchema } from "./schema-reader.ts";
import { readSourceBatch, type SourceBatch } from "./source-arrays.ts";
import type { DictionarySource } from "./source-types.ts";

/** About what the objects that describe one array take. */
const arrayOverheadBytes = 512;

/** The values of one dictionary message. */
export interface DictionaryPart extends SourceBatch {
  /** The index of its first value in the whole dictionary. */
  readonly first: number;
  readonly heldBytes: number;
}

/** The dictionaries of one stream. Deltas stay apart, since joining them would copy the whole each time. */
export class Dictionaries {
  readonly #users: SourceSchema["dictionaries"];
  readonly #parts = new Map<DictionarySource, DictionaryPart[]>();
  #heldBytes = 0;

  constructor(schema: SourceSchema) {
    this.#users = schema.dictionaries;
  }

  /** Gives the number of arrays that it read. */
  add({ table, body, metadataBytes }: IpcMessage): number {
    const users = this.#users.get(table.int64(dictionaryBatchSlots.id));
    const data = table.table(dictionaryBatchSlots.data);
    if (users === undefined) throw damagedArrow("it has a dictionary that no column uses");
    if (data === undefined) throw damagedArrow("a dictionary message has no values");
    const isDelta = table.uint8(dictionaryBatchSlots.isDelta) !== 0;
    const ownBody = new Uint8Array(body);
    const sharedBytes = Math.ceil((metadataBytes + body.length) / users.length);
    let arrays = 0;
    for (const user of users) {
      const batch = readSourceBatch(data, ownBody, {
        kind: "struct",
        fields: [{ name: "", nullable: true, type: user.values }],
      });
      if (!isDelta) this.#forget(user);
      this.#append(user, batch, sharedBytes + batch.arrays.size * arrayOverheadBytes);
      arrays += batch.arrays.size;
    }
    return arrays;
  }

  partHolding(dictionary: DictionarySource, index: number): DictionaryPart | undefined {
    const parts = this.#parts.get(dictionary) ?? [];
    let low = 0;
    let high = parts.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const part = parts[middle];
      if (part === undefined || index < part.first) high = middle;
      else if (index >= part.first + part.rows) low = middle + 1;
      else return part;
    }
    return undefined;
  }

  #forget(user: DictionarySource): void {
    for (const part of this.#parts.get(user) ?? []) this.#heldBytes -= part.heldBytes;
    this.#parts.delete(user);
  }

  #append(user: DictionarySource, batch: SourceBatch, heldBytes: number): void {
    this.#heldBytes += heldBytes;
    if (this.#heldBytes > limits.bodyBytes) {
      throw new EdgeframeError(
        "body_too_large",
        `The Arrow dictionaries take more than ${formatBytes(limits.bodyBytes)}. Write the columns without dictionary encoding.`,
      );
    }
    const parts = this.#parts.get(user) ?? [];
    const last = parts.at(-1);
    parts.push({ ...batch, first: last === undefined ? 0 : last.first + last.rows, heldBytes });
    this.#parts.set(user, parts);
  }
}
