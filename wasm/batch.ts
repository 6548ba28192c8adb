import { EdgeframeError } from "../schema/errors.ts";
import type { StructType } from "../schema/types.ts";
import { MESSAGE_ROWS } from "./assembly/abi.ts";
import { messageBytes, wordAt } from "./message.ts";

/** Rows of one schema, in Arrow's columnar layout. It is immutable, plain bytes: there is nothing to free. */
export class Batch<Row = unknown> {
  readonly schema: StructType<Row>;
  /** One Arrow IPC record batch message. */
  readonly message: Uint8Array;
  readonly numRows: number;

  /** `message` must be that of another batch of this schema. Other writers' Arrow goes through `ArrowReader`. */
  constructor(schema: StructType<Row>, message: Uint8Array) {
    const expected = messageBytes(message);
    if (message.length !== expected) {
      throw new EdgeframeError("internal", `A batch's message has ${message.length} bytes, not ${expected}.`);
    }
    this.schema = schema;
    this.message = message;
    this.numRows = wordAt(message, MESSAGE_ROWS);
  }

  get byteLength(): number {
    return this.message.length;
  }
}
