// One partition of an endpoint: takes requests in, hands them to a pipeline or to executors, and answers each once.
import {
  EdgeframeError,
  type Fault,
  formatBytes,
  fromFault,
  limits,
  toFault,
} from "../../../schema/index.ts";
import { Batch, type PlainRequest } from "../../../wasm/index.ts";
import type { Endpoint } from "../definition.ts";
import { bodyOf, type Reply, timedOut } from "../reply.ts";
import type { Surroundings } from "../run.ts";
import { serviceOf } from "../service.ts";
import { Backlog, type Taken, type Terms, type Ticket } from "./backlog.ts";
import { Callers, type Outcome } from "./callers.ts";
import { Runner, type Work } from "./runner.ts";
import type { CallStore, Owner, StoredCall } from "./store.ts";
import { Summons } from "./summons.ts";
import type { Tally } from "./tally.ts";
import { Timer } from "./timer.ts";

/** Each sweep looks at every request, so deadlines this close share one. */
const sweepSpacingMs = 10;

/** Parsed requests, with a deadline for each row. */
export interface Offer {
  readonly message: Uint8Array;
  readonly deadlines: readonly number[];
}

export interface LeaseTerms {
  readonly maxRows?: number | undefined;
  readonly leaseMs: number;
}

export interface QueueHost extends Surroundings {
  readonly store: CallStore;
  readonly tally: Tally;
  /** Says whether more than `count` are waiting. */
  wakeExecutors(count: number): boolean;
  /** Called after a write that may bring the alarm forward. */
  stored(): void;
}

export class Queue implements Work {
  /** May be replaced with a definition of the same shape. */
  endpoint: Endpoint;
  readonly #host: QueueHost;
  readonly #backlog = new Backlog();
  readonly #callers = new Callers();
  readonly #runner: Runner | undefined;
  readonly #sweep = new Timer(() => this.expire());
  readonly #fill = new Timer(() => this.announce());
  readonly #summons = new Summons((count) => this.isReady && this.#host.wakeExecutors(count));

  constructor(endpoint: Endpoint, host: QueueHost) {
    this.endpoint = endpoint;
    this.#host = host;
    const { answerer } = serviceOf(endpoint);
    this.#runner = answerer && new Runner(this, answerer, host);
    for (const call of host.store.calls()) this.#restore(call);
    this.expire();
  }

  get size(): number {
    return this.#backlog.size;
  }

  get isReady(): boolean {
    return this.readyAt(this.endpoint.maxBatchSize) <= Date.now();
  }

  exchange(ids: readonly string[], offer: Offer | undefined, waits: boolean): Promise<Outcome[]> {
    const refusal = offer && this.#admit(ids, offer);
    const outcomeOf = (id: string): Outcome => {
      if (this.#backlog.get(id)) return "pending";
      return refusal?.ids.has(id) ? refusal.fault : "unknown";
    };
    return this.#callers.wait(ids, outcomeOf, waits);
  }

  /** Stores an asynchronous call. Throws if it does not parse, or finds no room. */
  submit(owner: Owner, id: string, request: PlainRequest): void {
    if (this.result(id) !== "unknown") return;
    const { batch, refused } = serviceOf(this.endpoint).intake.take([request], [id]);
    const error = refused.get(0);
    if (error) throw new EdgeframeError(error.code, error.message, error.facts);
    if (this.#roomFor(batch) < 1) throw fromFault(this.#fullFault());
    const terms = { id, deadline: Date.now() + limits.resultMs, attempts: 0 };
    this.#host.store.add(owner, { ...terms, request });
    this.#backlog.add(batch, [{ ...terms, isDurable: true }], Date.now());
    this.#host.stored();
    this.announce();
  }

  result(id: string): Outcome {
    return this.#backlog.get(id)?.isDurable
      ? "pending"
      : (this.#host.store.result(id, Date.now()) ?? "unknown");
  }

  lease({ maxRows = Number.POSITIVE_INFINITY, leaseMs }: LeaseTerms): Batch | undefined {
    const rows = Math.min(maxRows, this.endpoint.maxBatchSize);
    if (this.readyAt(rows) > Date.now()) return undefined;
    const until = Date.now() + leaseMs;
    const { batch } = this.take(rows, until);
    this.#sweep.fireBy(until);
    this.#summons.cancel();
    this.announce();
    return batch;
  }

  readyAt(maxRows: number): number {
    return this.#backlog.readyAt(maxRows, this.endpoint.maxWaitMs);
  }

  take(maxRows: number, leasedUntil: number): Taken {
    const taken = this.#backlog.take(maxRows, leasedUntil);
    this.#host.tally.countBatch(taken.tickets);
    // A call that brings the whole object down must run out of attempts too.
    for (const { id, isDurable, attempts } of taken.tickets) {
      if (isDurable) this.#host.store.setAttempts(id, attempts);
    }
    return taken;
  }

  /** False if the request is unknown, or has its reply already. */
  answer(id: string, given: Reply): boolean {
    const ticket = this.#backlog.get(id);
    if (!ticket) return false;
    const reply = (bodyOf(given)?.length ?? 0) > limits.replyBytes ? replyTooLarge : given;
    if (ticket.isDurable) this.#finish(id, reply);
    else this.#callers.answer(id, reply);
    this.#backlog.remove(ticket);
    if (this.#backlog.size === 0) this.#sweep.cancel();
    return true;
  }

  /** Answers the requests whose time is up, and takes back those whose lease is. */
  expire(): void {
    const now = Date.now();
    let next = Number.POSITIVE_INFINITY;
    for (const ticket of this.#backlog.tickets()) {
      const { id, deadline, isDurable } = ticket;
      if (deadline <= now) this.answer(id, timedOut(isDurable ? limits.resultMs : this.endpoint.timeoutMs));
      else if (ticket.leasedUntil <= now) this.#takeBack(ticket);
      // The alarm sees to the far deadlines of asynchronous calls, so that the object can sleep.
      if (this.#backlog.get(id)) next = Math.min(next, ticket.leasedUntil, isDurable ? next : deadline);
    }
    this.#sweep.fireBy(Math.max(next, now + sweepSpacingMs));
    this.announce();
  }

  /** Tells the pipeline or an executor of a batch that is ready, now or when it will be. */
  announce(): void {
    if (this.#runner) this.#runner.wake();
    else if (this.isReady) this.#summons.send();
    else this.#fill.fireBy(this.readyAt(this.endpoint.maxBatchSize));
  }

  close(): void {
    this.#sweep.cancel();
    this.#fill.cancel();
    this.#summons.cancel();
    this.#runner?.close();
    this.#callers.close();
  }

  /** Gives the ids that found no room, if any. */
  #admit(
    ids: readonly string[],
    { message, deadlines }: Offer,
  ): { ids: Set<string>; fault: Fault } | undefined {
    const batch = new Batch(serviceOf(this.endpoint).intake.schema, message);
    const refused = new Set<string>();
    let room = this.#roomFor(batch);
    const rows = deadlines.map((deadline, row): Terms | undefined => {
      const id = ids[row] ?? "";
      if (this.#backlog.get(id) || this.#callers.hasReply(id)) return undefined;
      if (room-- <= 0) return void refused.add(id);
      this.#sweep.fireBy(deadline);
      return { id, deadline, isDurable: false, attempts: 0 };
    });
    this.#backlog.add(batch, rows, Date.now());
    this.announce();
    return refused.size > 0 ? { ids: refused, fault: this.#fullFault() } : undefined;
  }

  /** How many of the batch's rows fit. */
  #roomFor(batch: Batch): number {
    const held = this.#backlog.bytes + this.#callers.unclaimedBytes;
    return held > 0 && held + batch.byteLength > limits.queueBytes ? 0 : this.endpoint.maxQueued - this.size;
  }

  #fullFault(): Fault {
    const bounds = `${this.endpoint.maxQueued} requests (maxQueued) or ${formatBytes(limits.queueBytes)}`;
    return {
      code: "queue_full",
      message: `The queue is full: it holds ${bounds}. Try again shortly.`,
      facts: {},
    };
  }

  /** Parses it again, since the definition may have changed. */
  #restore({ request, ...terms }: StoredCall): void {
    const { batch, refused } = serviceOf(this.endpoint).intake.take([request], [terms.id]);
    const error = refused.get(0);
    if (error) this.#finish(terms.id, toFault(error));
    else if (terms.attempts >= this.endpoint.maxAttempts) this.#finish(terms.id, unanswered(terms.attempts));
    else this.#backlog.add(batch, [{ ...terms, isDurable: true }], 0);
  }

  #takeBack(ticket: Ticket): void {
    if (ticket.attempts < this.endpoint.maxAttempts) this.#backlog.putBack(ticket);
    else this.answer(ticket.id, unanswered(ticket.attempts));
  }

  #finish(id: string, reply: Reply): void {
    this.#host.store.finish(id, reply, Date.now());
    this.#host.stored();
  }
}

const replyTooLarge: Fault = {
  code: "stage_failed",
  message: `The reply is over the limit of ${formatBytes(limits.replyBytes)} for a queued request.`,
  facts: { limit: limits.replyBytes },
};

function unanswered(attempts: number): Fault {
  const message = `The request was taken ${attempts} times (maxAttempts), and never answered.`;
  return { code: "executor_failed", message, facts: { attempts } };
}
