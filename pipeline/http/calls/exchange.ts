import { formatBytes } from "../../../schema/index.ts";
import { findHeader, type PlainRequest } from "../../../wasm/http/plain.ts";
import { dropFrames } from "../../frames.ts";
import { withoutHeaders } from "./headers.ts";
import type { OpenResponse } from "./open-response.ts";
import { type CallResponse, describeError, failure, isSuccess, type Outcome } from "./outcome.ts";
import { send } from "./runtime.ts";
import { Watchdog } from "./watchdog.ts";

export interface ExchangeLimits {
  readonly timeoutMs: number;
  readonly maxResponseBytes: number;
}

/** Sends one request and reads its whole response. Follows no redirect, and never throws. */
export async function exchange(
  request: PlainRequest,
  limits: ExchangeLimits,
  signal: AbortSignal,
): Promise<Outcome> {
  const controller = new AbortController();
  const unwatch = Watchdog.of(signal).watch(controller, limits.timeoutMs);
  let head: OpenResponse | undefined;
  try {
    signal.throwIfAborted();
    head = await send(request, controller.signal);
    return await readResponse(head, limits.maxResponseBytes);
  } catch (error) {
    dropFrames(error);
    const { host } = new URL(request.url);
    const partial = head && toRecord(head, new Uint8Array());
    if (controller.signal.aborted) {
      return failure("timeout", `${host} gave no whole reply within ${limits.timeoutMs} ms.`, partial);
    }
    const what = head ? `The reply from ${host} was cut short` : `The call to ${host} failed`;
    return failure("network", `${what}: ${describeError(error)}`, partial);
  } finally {
    unwatch();
  }
}

async function readResponse(head: OpenResponse, maxBytes: number): Promise<Outcome> {
  const body = await head.read(maxBytes);
  const response = toRecord(head, body.subarray(0, maxBytes));
  // The start of a long error page is enough, and its status still decides about a retry.
  if (body.length <= maxBytes || !isSuccess(head.status)) return { response };
  return failure("parse", `The reply is longer than maxResponseBytes, ${formatBytes(maxBytes)}.`, response);
}

function toRecord({ status, statusText, headers }: OpenResponse, body: Uint8Array): CallResponse {
  // `send` has undone the compression, so these two headers no longer describe the body.
  const decoded = /^(gzip|br)$/i.test(findHeader(headers, "content-encoding") ?? "");
  return {
    status,
    statusText,
    headers: decoded ? withoutHeaders(headers, /^content-(encoding|length)$/) : headers,
    body,
  };
}
