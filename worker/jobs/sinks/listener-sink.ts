import { describeError } from "../../../pipeline/http/calls/outcome.ts";
import { joinBytes } from "../../../wasm/bytes.ts";
import { type Batch, JsonWriter, toRows } from "../../../wasm/index.ts";
import type { ListenerTarget } from "../options.ts";
import { within } from "../setbacks.ts";
import { type Courier, packAsJson, parcelId, type Sink } from "./sink.ts";

const maxParcelBytes = 1024 * 1024;

export interface ListenerContext {
  readonly job: string;
  /** The name of the topic or table. */
  readonly source: string;
  readonly partition: number;
  /** The same if these rows come again. */
  readonly id: string;
  /** The rows in columns, with their schema. */
  readonly batch: Batch;
  /** The Worker's bindings, as `wrangler types` declares them. */
  readonly env: Cloudflare.Env;
}

/** Gets a partition's rows in order. If it throws, it gets the same rows again, and no later ones meanwhile. */
export type Listener<Row = Record<string, unknown>> = (rows: Row[], context: ListenerContext) => unknown;

/**
 * A listener that logs each row as JSON, after the name of its source.
 *
 * @example createApp({ everyTopic: { listener: printRows } })
 */
export const printRows: Listener<unknown> = (_rows, { source, batch }) => {
  const text = new TextDecoder().decode(joinBytes([...new JsonWriter().write(batch)]));
  // One entry, since Cloudflare keeps only so many for an invocation.
  console.log(
    text
      .trimEnd()
      .split("\n")
      .map((line) => `${source}: ${line}`)
      .join("\n"),
  );
};

export function listenerSink(
  listener: Listener<never>,
  { maxBatchSize, timeoutMs }: ListenerTarget,
  courier: Courier,
  context: Pick<ListenerContext, "job" | "source" | "env">,
): Sink {
  return {
    maxRows: maxBatchSize,
    open: async () => packAsJson(maxBatchSize, maxParcelBytes),

    async deliver(parcel) {
      const { batch } = parcel;
      const call = async () =>
        listener(toRows(batch) as never[], {
          ...context,
          partition: courier.partition,
          id: parcelId(courier, parcel),
          batch,
        });
      try {
        await within(timeoutMs, call(), () => {
          throw new Error(`it took more than ${timeoutMs} ms.`);
        });
      } catch (cause) {
        throw new Error(`The listener failed: ${describeError(cause)}`, { cause });
      }
      return 1;
    },
  };
}
