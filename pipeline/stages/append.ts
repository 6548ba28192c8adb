import { EdgeframeError } from "../../schema/errors.ts";
import { sliceBatch } from "../../wasm/packing.ts";
import { withoutColumns } from "../columns.ts";
import type { Stage } from "../stage.ts";

export function appendTo(topic: string): Stage {
  return {
    name: `appendTo("${topic}")`,
    bind: (input, carried) => ({
      schema: input,
      async apply(batch, context) {
        try {
          await context.append(topic, withoutColumns(batch, carried));
          return batch;
        } catch (error) {
          // Trying the halves could write rows twice, unless it was a row that the topic refused.
          if (error instanceof EdgeframeError && error.facts.row !== undefined) throw error;
          context.fail(batch, error);
          return sliceBatch(batch, 0, 0);
        }
      },
    }),
  };
}
