import type { Batch } from "../../wasm/index.ts";
import { type CallResponse, describeError } from "./calls/outcome.ts";

/** Why values could not be read, by row. `item` is the text of one item of a batch's reply. */
export type Problems = Map<number, { readonly message: string; readonly item?: Uint8Array }>;

export interface Parsed {
  /** One column, which is null where there is a problem. */
  readonly values: Batch;
  readonly problems: Problems;
}

export interface OutputParser {
  /** A row for each reply. */
  parseEach(responses: readonly (CallResponse | null)[]): Parsed;
  /** A row for each of the `count` items of a batch's reply. Throws if the reply as a whole is wrong. */
  parseItems(response: CallResponse, count: number): Parsed;
}

/** Applies `read` to each reply. Where it throws, the value is null and `problems` says why. */
export function readEach<Value>(
  responses: readonly (CallResponse | null)[],
  read: (response: CallResponse) => Value,
  problems: Problems,
): (Value | null)[] {
  return responses.map((response, row) => {
    try {
      return response && read(response);
    } catch (error) {
      problems.set(row, { message: describeError(error) });
      return null;
    }
  });
}

export function checkItemCount(items: number, rows: number): void {
  if (items !== rows) throw new Error(`The reply has ${items} items, but the batch had ${rows} rows.`);
}
