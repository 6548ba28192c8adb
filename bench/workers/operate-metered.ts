// The stock app, with a meter on all that Cloudflare bills. Local workerd runs every object in this one isolate.
import { DurableObject } from "cloudflare:workers";
import { createApp, type Env } from "../../index.ts";
import * as stock from "../../worker/objects.ts";

export interface Usage {
  workerRequests: number;
  objectRequests: number;
  rowsRead: number;
  rowsWritten: number;
  /** Summed over objects: the time with a call or a `waitUntil` open. */
  busyMs: number;
  /** The same, with each pause that is too short for the object to hibernate. */
  awakeMs: number;
}

type Methods = Record<string, (...args: unknown[]) => unknown>;

const hibernatesAfterMs = 10_000;
const messagesPerRequest = 20;
const nothing = (): Usage => ({
  workerRequests: 0,
  objectRequests: 0,
  rowsRead: 0,
  rowsWritten: 0,
  busyMs: 0,
  awakeMs: 0,
});

let usage = nothing();
const cursors: { rowsRead: number; rowsWritten: number }[] = [];
const clocks: Clock[] = [];

/** One object's time. */
class Clock {
  #open = 0;
  #countedTo = Date.now();
  #sleepsAt = 0;

  async during(work: () => unknown): Promise<unknown> {
    this.catchUp();
    this.#open++;
    try {
      return await work();
    } finally {
      this.catchUp();
      this.#open--;
      this.#sleepsAt = Date.now() + hibernatesAfterMs;
    }
  }

  catchUp(): void {
    const now = Date.now();
    if (this.#open > 0) usage.busyMs += now - this.#countedTo;
    usage.awakeMs += Math.max(0, (this.#open > 0 ? now : Math.min(now, this.#sleepsAt)) - this.#countedTo);
    this.#countedTo = now;
  }
}

function watch(target: object, name: string, see: (result: unknown, args: unknown[]) => void): void {
  const original = (target as Methods)[name]?.bind(target);
  (target as Methods)[name] = (...args) => {
    const result = original?.(...args);
    see(result, args);
    return result;
  };
}

/** Wraps the object rather than extending it, so that its calls to its own methods do not count. */
function metered(Stock: new (ctx: DurableObjectState, env: never) => object) {
  class Metered extends DurableObject<Env> {
    readonly clock = new Clock();
    readonly inner: Methods;

    constructor(ctx: DurableObjectState, env: Env) {
      super(ctx, env);
      const { storage } = ctx;
      clocks.push(this.clock);
      watch(storage.sql, "exec", (cursor) => cursors.push(cursor as SqlStorageCursor<never>));
      for (const name of ["put", "delete"]) watch(storage.kv, name, () => usage.rowsWritten++);
      for (const name of ["setAlarm", "deleteAlarm"]) watch(storage, name, () => usage.rowsWritten++);
      watch(ctx, "waitUntil", (_, [work]) => this.clock.during(() => work).catch(() => {}));
      this.inner = new Stock(ctx, env as never) as Methods;
    }
  }
  for (const name of Object.getOwnPropertyNames(Stock.prototype).filter((name) => name !== "constructor")) {
    const value = function (this: Metered, ...args: unknown[]) {
      usage.objectRequests += name.startsWith("webSocket") ? 1 / messagesPerRequest : 1;
      return this.clock.during(() => this.inner[name]?.(...args));
    };
    Object.defineProperty(Metered.prototype, name, { value });
  }
  return Metered;
}

export const CallerObject = metered(stock.CallerObject);
export const CatalogObject = metered(stock.CatalogObject);
export const JobObject = metered(stock.JobObject);
export const LimiterObject = metered(stock.LimiterObject);
export const PartitionObject = metered(stock.PartitionObject);
export const QueueObject = metered(stock.QueueObject);
export const StreamObject = metered(stock.StreamObject);
export const TaskObject = metered(stock.TaskObject);

const app = createApp();

/** All since the last reading. */
function read(): Usage {
  for (const clock of clocks) clock.catchUp();
  const reading = usage;
  usage = nothing();
  for (const { rowsRead, rowsWritten } of cursors.splice(0)) {
    reading.rowsRead += rowsRead;
    reading.rowsWritten += rowsWritten;
  }
  return reading;
}

export default {
  fetch(request: Request, env: Env, ctx: ExecutionContext) {
    if (request.url.endsWith("/usage")) return Response.json(read());
    usage.workerRequests++;
    return app.fetch(request, env, ctx);
  },
};
