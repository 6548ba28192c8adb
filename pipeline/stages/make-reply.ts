import { EdgeframeError } from "../../schema/errors.ts";
import { httpResponse } from "../../schema/http.ts";
import { joinColumns, schemaOf } from "../../wasm/columns.ts";
import { type PlainResponse, packResponses } from "../../wasm/http/index.ts";
import { addFields } from "../columns.ts";
import { replyMaker, responseColumn, responseFault } from "../replies.ts";
import { type Called, dropFailed, rowStep } from "../row-functions.ts";
import type { Stage, StageContext } from "../stage.ts";

type ForEachRow<Row, Value> = Value | ((row: Row) => Value);

export interface MakeReplyOptions<Row> {
  /** The default is 200. */
  readonly status?: ForEachRow<Row, number>;
  /** Added to the content type, or in its place if they have one. */
  readonly headers?: ForEachRow<Row, Readonly<Record<string, string>>>;
}

interface Head {
  readonly status: number | undefined;
  readonly headers: Readonly<Record<string, string>> | undefined;
}

const responses = schemaOf([{ name: responseColumn, type: httpResponse, nullable: false }]);

export function makeReply<Row>(column: string, { status, headers }: MakeReplyOptions<Row> = {}): Stage {
  const name = "makeReply";
  const headOf = (row: Row): Head => ({
    status: typeof status === "function" ? status(row) : status,
    headers: typeof headers === "function" ? headers(row) : headers,
  });
  return {
    name,
    bind(input, carried) {
      const schema = addFields(input, responses.fields, name);
      const makeBodies = replyMaker(input, column);
      const finish = ({ batch, results: heads }: Called<Head>, context: StageContext) => {
        const results = makeBodies(batch).map((reply, row) => withHead(reply, heads[row]));
        const sound = dropFailed({ batch, results }, faultsIn(results), context);
        return joinColumns([sound.batch, packResponses(responses, sound.results)]);
      };
      if (typeof status === "function" || typeof headers === "function")
        return rowStep(schema, carried, headOf, finish);
      return {
        schema,
        apply: (batch, context) =>
          finish({ batch, results: Array(batch.numRows).fill({ status, headers }) }, context),
      };
    },
  };
}

function withHead(reply: PlainResponse, head: Head | undefined): PlainResponse {
  const added = Object.entries(head?.headers ?? {}).map(([name, value]): [string, string] => [
    name.toLowerCase(),
    String(value),
  ]);
  const kept = reply.headers.filter(([name]) => !added.some(([other]) => other === name.toLowerCase()));
  return { ...reply, status: head?.status ?? reply.status, headers: [...kept, ...added] };
}

function faultsIn(replies: readonly PlainResponse[]): Map<number, EdgeframeError> {
  const faults = new Map<number, EdgeframeError>();
  for (const [row, reply] of replies.entries()) {
    const fault = responseFault(reply);
    if (fault) faults.set(row, new EdgeframeError("invalid_value", `makeReply: ${fault}`));
  }
  return faults;
}
