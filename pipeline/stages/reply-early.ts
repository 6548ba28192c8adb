import { fromResponse, type PlainResponse } from "../../wasm/http/index.ts";
import { keepRows, type RowFunction, rowStep } from "../row-functions.ts";
import type { Stage } from "../stage.ts";

export interface ReplyEarlyOptions {
  /** Lets an answered row go on through the pipeline, for work that its caller need not wait for. */
  readonly keep?: boolean;
}

export function replyEarly<Row>(
  answer: RowFunction<Row, Response | null | undefined>,
  { keep = false }: ReplyEarlyOptions = {},
): Stage {
  const read: RowFunction<Row, PlainResponse | undefined> = async (row, context) => {
    const response = await answer(row, context);
    return response ? fromResponse(response) : undefined;
  };
  return {
    name: "replyEarly",
    bind: (input, carried) =>
      rowStep(input, carried, read, ({ batch, results }, context) => {
        const responses = results.filter((response) => response !== undefined);
        if (responses.length === 0) return batch;
        context.reply(
          keepRows(batch, (index) => results[index] !== undefined),
          responses,
        );
        return keep ? batch : keepRows(batch, (index) => results[index] === undefined);
      }),
  };
}
