import { DurableObject } from "cloudflare:workers";
import { type PermitBlock, PermitSchedule, type RateLimit } from "../../pipeline/http/calls/permits.ts";
import { decodeFrame, encodeFrame } from "./line.ts";

export interface PermitQuestion {
  readonly limit: RateLimit;
  readonly wanted: number;
}

/** The stored time runs this far ahead of the schedule, so that it is written about once a second at most. */
const horizonMs = 1000;

/**
 * Keeps one transform's rate limit for every run, wherever that is.
 * Its only stored state is its alarm: no permit has been given out beyond that time.
 */
export class LimiterObject extends DurableObject {
  readonly #schedule = new PermitSchedule();
  #horizon = 0;

  constructor(ctx: DurableObjectState, env: Cloudflare.Env) {
    super(ctx, env);
    void ctx.blockConcurrencyWhile(async () => {
      this.#horizon = (await ctx.storage.getAlarm()) ?? 0;
      this.#schedule.nextAt = this.#horizon;
    });
  }

  override fetch(): Response {
    const { 0: client, 1: server } = new WebSocketPair();
    this.ctx.acceptWebSocket(server);
    return new Response(null, { status: 101, webSocket: client });
  }

  override async webSocketMessage(socket: WebSocket, data: ArrayBuffer): Promise<void> {
    const { id, head } = decodeFrame<PermitQuestion>(data);
    const block = this.#schedule.reserve(head.limit, head.wanted, Date.now());
    socket.send(encodeFrame<PermitBlock>({ id, head: block }));
    if (this.#schedule.nextAt <= this.#horizon) return;
    this.#horizon = this.#schedule.nextAt + horizonMs;
    // A block's times are relative, so holding answers back for the commit would shift them.
    await this.ctx.storage.setAlarm(this.#horizon, { allowUnconfirmed: true });
  }

  override webSocketClose(): void {}

  /** Once the alarm has fired there is nothing left to remember, nor to delete with the transform. */
  override alarm(): void {}
}
