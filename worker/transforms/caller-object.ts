import { DurableObject } from "cloudflare:workers";
import { type ExchangeLimits, exchange } from "../../pipeline/http/calls/exchange.ts";
import type { CallResponse, Fault } from "../../pipeline/http/calls/outcome.ts";
import type { PlainRequest } from "../../wasm/http/plain.ts";
import { encodeFrame, type Frame, listen } from "./line.ts";

export interface ExchangeQuestion {
  readonly request: Omit<PlainRequest, "body">;
  readonly limits: ExchangeLimits;
}

export interface ExchangeAnswer {
  readonly fault?: Fault | undefined;
  readonly response?: Omit<CallResponse, "body"> | undefined;
}

/**
 * Lends its six connections and its subrequests to one invocation at a time, and stores nothing.
 * It makes single exchanges: retries, order and pace stay with the run, which sees all its calls.
 */
export class CallerObject extends DurableObject {
  override fetch(): Response {
    const { 0: client, 1: server } = new WebSocketPair();
    const hungUp = new AbortController();

    async function answer({ id, head, body = null }: Frame<ExchangeQuestion>): Promise<void> {
      const { fault, response } = await exchange({ ...head.request, body }, head.limits, hungUp.signal);
      if (server.readyState !== WebSocket.OPEN) return;
      const reply = { fault, response: response && { ...response, body: undefined } };
      server.send(encodeFrame<ExchangeAnswer>({ id, head: reply, body: response?.body }));
    }

    listen(server, answer, () => hungUp.abort());
    return new Response(null, { status: 101, webSocket: client });
  }
}
