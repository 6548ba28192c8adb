import { isSuccess } from "../../../pipeline/http/calls/outcome.ts";
import { joinBytes } from "../../../wasm/bytes.ts";
import type { HeaderList } from "../../../wasm/http/plain.ts";
import { contentTypes, encodeBatches, writerFor } from "../../http/write-rows.ts";
import type { Sender } from "../../topics/send.ts";
import type { UrlTarget } from "../options.ts";
import { Outbound, ReplyTooLong } from "../outbound.ts";
import { type Courier, packAsJson, parcelId, Refusal, type Sink } from "./sink.ts";

const maxBodyBytes = 1024 * 1024;
/** These are about the body. Any other status is about the service or our settings, and so passes. */
const refusals = [400, 413, 422];

/** Posts rows at least once, each request with an `Idempotency-Key` that its repeats share. */
export function urlSink({ env, ctx }: Sender, target: UrlTarget, courier: Courier): Sink {
  const { url, format, maxBatchSize } = target;
  const outbound = new Outbound("The sink", ctx, env, target.headers, target.timeoutMs);
  return {
    maxRows: maxBatchSize,
    open: async () => packAsJson(maxBatchSize, maxBodyBytes),

    async deliver(parcel) {
      const headers: HeaderList = [
        ["content-type", contentTypes[format]],
        ["idempotency-key", parcelId(courier, parcel)],
      ];
      const body = joinBytes([...encodeBatches(writerFor(format, parcel.batch.schema), [parcel.batch])]);
      const response = await outbound.send({ method: "POST", url, headers, body }).catch((error) => {
        if (!(error instanceof ReplyTooLong)) throw error;
      });
      if (!response || isSuccess(response.status)) return 1;
      if (refusals.includes(response.status)) throw new Refusal(outbound.describe(response), response.status);
      throw outbound.errorOf(response);
    },
  };
}
