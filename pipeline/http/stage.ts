import type { StructType } from "../../schema/index.ts";
import type { Batch } from "../../wasm/index.ts";
import { addFields, relabel } from "../columns.ts";
import type { Stage } from "../stage.ts";
import { batchParser, rowParser } from "./input-parsers.ts";
import { callPerBatch } from "./per-batch.ts";
import { callPerRow } from "./per-row.ts";
import { ResultColumns } from "./results.ts";
import { type CallObserver, Session } from "./session.ts";
import { batchLimits, type Settings } from "./settings.ts";

type Calls = (batches: AsyncIterable<Batch>, session: Session) => AsyncIterable<Batch>;

/** The stage of a transform whose options are settled. Those with one `limitKey` share their `rateLimit`. */
export function transformStage(
  name: string,
  settings: Settings,
  limitKey: string,
  observe?: CallObserver,
): Stage {
  const columns = new ResultColumns(settings);
  const limits = batchLimits(settings);

  function planCalls(input: StructType, carried: readonly string[]): Calls {
    if (limits) {
      const parse = batchParser(settings, input, carried);
      const batching = { limits, inputCol: settings.inputCol, parse, columns };
      return (batches, session) => callPerBatch(batches, batching, session);
    }
    const parse = rowParser(settings, input, carried);
    return (batches, session) => callPerRow(batches, parse, columns, session);
  }

  return {
    name,
    bind(input, carried) {
      const schema = addFields(input, columns.schema.fields, `${name}, with its outputCol and errorCol`);
      const calls = planCalls(input, carried);
      return {
        schema,
        async *stream(batches, context) {
          const session = new Session(settings, limitKey, context, observe);
          try {
            for await (const batch of calls(batches, session)) yield relabel(batch, schema);
          } finally {
            session.close();
          }
        },
      };
    },
  };
}
