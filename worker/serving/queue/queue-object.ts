import { DurableObject } from "cloudflare:workers";
import { EdgeframeError } from "../../../schema/index.ts";
import { ownBytes } from "../../../wasm/bytes.ts";
import type { PlainRequest } from "../../../wasm/index.ts";
import type { Entry } from "../../catalog/kind.ts";
import { Alarm } from "../../durable/alarm.ts";
import { acceptListener, wakeListeners, wakeSome } from "../../durable/wake-ups.ts";
import type { Env } from "../../env.ts";
import { type Bundle, bundle, unbundle } from "../bundle.ts";
import type { Endpoint } from "../definition.ts";
import { endpoints } from "../endpoints.ts";
import type { Reply } from "../reply.ts";
import { serviceOf } from "../service.ts";
import type { Outcome } from "./callers.ts";
import { type LeaseTerms, type Offer, Queue } from "./queue.ts";
import { CallStore, type Owner } from "./store.ts";
import { type QueueReport, Tally } from "./tally.ts";

/** How soon after a restart a pipeline goes on with its stored calls, if no request wakes it. */
const resumeMs = 5000;
/** Expired results are no longer served, so their deletion can wait to be done in bulk. */
const cleanUpDelayMs = 60_000;

/** The definition that a Worker goes by. */
export interface EndpointRef extends Owner {
  readonly revision: number;
  readonly shape: string;
}

export interface Exchange {
  readonly ids: readonly string[];
  readonly offer: Offer | undefined;
  /** False if the Worker has other replies to send, which must not wait for these. */
  readonly waits: boolean;
}

/** One partition of an endpoint. */
export class QueueObject extends DurableObject<Env> {
  readonly #store = new CallStore(this.ctx.storage);
  readonly #alarm = new Alarm(this.ctx, () => this.#nextAlarm());
  readonly #tally = new Tally();
  #current: { entry: Entry<Endpoint>; queue: Queue } | undefined;

  /** Takes the requests of `offer`, which come first in `ids`, and waits for replies to any of `ids`. */
  async exchange(endpoint: EndpointRef, { ids, offer, waits }: Exchange): Promise<Bundle<Outcome>> {
    return bundle(await (await this.#open(endpoint)).exchange(ids, offer, waits));
  }

  async submit(endpoint: EndpointRef, id: string, request: PlainRequest): Promise<void> {
    (await this.#open(endpoint)).submit(endpoint, id, request);
  }

  async result(endpoint: EndpointRef, id: string): Promise<Outcome> {
    return (await this.#open(endpoint)).result(id);
  }

  async lease(endpoint: EndpointRef, terms: LeaseTerms, executor: string): Promise<Uint8Array | undefined> {
    const batch = (await this.#open(endpoint)).lease(terms);
    this.#tally.countLease(executor, batch?.numRows ?? 0, Date.now());
    return batch && ownBytes(batch.message);
  }

  /** Gives the count of requests that were still waiting for their reply. */
  async deliver(endpoint: EndpointRef, ids: string[], replies: Bundle<Reply>): Promise<number> {
    // A reply is good whichever definition its request was leased under.
    const queue = this.#current?.queue ?? (await this.#open(endpoint));
    return unbundle(replies).filter((reply, index) => queue.answer(ids[index] ?? "", reply)).length;
  }

  report(): QueueReport {
    const waiting = this.ctx
      .getWebSockets()
      .flatMap((socket) => (socket.readyState === WebSocket.OPEN ? this.ctx.getTags(socket) : []));
    return this.#tally.report(this.#current?.queue.size ?? this.#store.countCalls(), waiting, Date.now());
  }

  destroy(): void {
    this.#current?.queue.close();
    this.#current = undefined;
    this.#store.destroy(Date.now());
    wakeListeners(this.ctx);
  }

  /** Takes a Worker that waits for work on behalf of an `?executor=`. */
  override fetch(request: Request): Response {
    const hasNews =
      this.#current?.queue.isReady ?? (this.#store.isDestroyed || Number.isFinite(this.#store.firstDeadline));
    return acceptListener(this.ctx, new URL(request.url).searchParams.getAll("executor"), hasNews);
  }

  /** The executor that was woken may have found work in another partition. */
  override webSocketClose(): void {
    this.#current?.queue.announce();
  }

  override alarm(): Promise<void> {
    return this.#alarm.run(async () => {
      this.#store.deleteExpired(Date.now());
      const { owner } = this.#store;
      if (!owner || !Number.isFinite(this.#store.firstDeadline)) return;
      const entry = await endpoints.find(this.env, owner.name);
      if (entry?.id === owner.id) this.#adopt(entry).queue.expire();
      // The endpoint has left the code, so nobody can ask for these results.
      else this.#store.abandonCalls(Date.now());
    });
  }

  async #open(wanted: EndpointRef): Promise<Queue> {
    let current = this.#current;
    if (!current || current.entry.revision < wanted.revision) {
      const cached = await endpoints.find(this.env, wanted.name);
      const isFresh = cached?.id === wanted.id && cached.revision >= wanted.revision;
      const entry = isFresh ? cached : await endpoints.reload(this.env, wanted.name);
      if (entry.id !== wanted.id) throw stale();
      current = this.#adopt(entry);
    }
    if (serviceOf(current.entry.definition).shape === wanted.shape) return current.queue;
    if (current.entry.revision > wanted.revision) throw stale();
    throw new EdgeframeError("unavailable", "The endpoint is being deployed with another schema. Try again.");
  }

  /** Moves on to a later definition. If its rows differ, the queue starts afresh, as after a restart. */
  #adopt(entry: Entry<Endpoint>): { entry: Entry<Endpoint>; queue: Queue } {
    if (this.#store.isDestroyed) throw stale();
    const previous = this.#current;
    if (previous && previous.entry.revision >= entry.revision) return previous;
    const { definition } = entry;
    const isKept = previous && serviceOf(previous.entry.definition).shape === serviceOf(definition).shape;
    if (!isKept) previous?.queue.close();
    const queue = isKept ? previous.queue : this.#newQueue(definition);
    queue.endpoint = definition;
    this.#current = { entry, queue };
    this.#alarm.update();
    return this.#current;
  }

  #newQueue(endpoint: Endpoint): Queue {
    return new Queue(endpoint, {
      env: this.env,
      invocation: this.ctx,
      store: this.#store,
      tally: this.#tally,
      wakeExecutors: (count) => wakeSome(this.ctx, count),
      stored: () => this.#alarm.update(),
    });
  }

  #nextAlarm(): number {
    const { firstDeadline, firstExpiry } = this.#store;
    const definition = this.#current?.entry.definition;
    const runsCalls = Number.isFinite(firstDeadline) && definition && serviceOf(definition).answerer;
    return Math.min(firstExpiry + cleanUpDelayMs, runsCalls ? Date.now() + resumeMs : firstDeadline);
  }
}

function stale(): EdgeframeError {
  return new EdgeframeError("stale_definition", "The endpoint has changed. Try again.");
}
